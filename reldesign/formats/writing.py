"""Writing files whole or not at all, and never over an input."""

import csv
import io
import json
import math
import os
import re
import shutil
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reldesign.errors import InputError
from reldesign.formats.file_names import fault_on_windows
from reldesign.model.values.document import dotted, is_list

if TYPE_CHECKING:
    from reldesign.model.model import Model

Rows = Sequence[Sequence[Any]]
_TRIES, _PAUSE = 10, 0.05  # seconds
NUMERAL = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?")


def check_output(path: Path, inputs: Iterable[str | Path] = (), suffixes: Sequence[str] = ()) -> None:
    """Refuse a file that cannot or must not be written. Commands call this before they start any long work."""
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name does not say what to write. End it in {' or '.join(suffixes)}.")
    if os.name == "nt" and (fault := fault_on_windows(path.name)):
        raise InputError(f"{path}: {fault}. Choose another name.")
    if os.path.exists(path) and any(os.path.exists(source) and path.samefile(source) for source in inputs):
        raise InputError(f"{path}: this is an input of the command, and is not overwritten. Choose another name.")
    if os.path.exists(path) and not path.is_file():
        raise InputError(f"{path}: this is not an ordinary file. Give a file's name.")
    if not os.path.isdir(path.parent) or not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: its folder does not exist, or cannot be written. Create it, or choose another.")


def _put_in_place(draft: Path, target: Path, path: Path) -> None:
    """Windows will not replace a file that is open. A virus scanner soon lets go of one, and Excel does not."""
    for _ in range(_TRIES):
        with suppress(PermissionError):
            draft.replace(target)
            return
        time.sleep(_PAUSE)
    names = (target.with_stem(f"{target.stem}-{number}") for number in count(2))
    kept = draft.rename(next(name for name in names if not os.path.lexists(name)))
    raise InputError(
        f"{path}: cannot be replaced, since it is read-only or another program, such as Excel, has it open. "
        f"The new version is kept beside it as {kept.name}. Use that, or close the file and try again."
    )


def write_whole(path: Path, content: str | bytes) -> None:
    """Write beside the file, and then put the finished copy in its place."""
    check_output(path)
    target = path.resolve()
    draft = target.with_name(f".{os.urandom(6).hex()}.part")
    try:
        with draft.open("xb") as file:
            file.write(content.encode(errors="replace") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)
        _put_in_place(draft, target, path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}. Any earlier file is as it was.") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _events(document: Mapping[str, Any]) -> Iterator[Any]:
    import yaml

    resolver = yaml.resolver.Resolver()
    yield from (yaml.StreamStartEvent(), yaml.DocumentStartEvent())
    stack: list[Any] = [document]
    while stack:
        node = stack.pop()
        if isinstance(node, yaml.Event):
            yield node
        elif isinstance(node, Mapping) or is_list(node):
            mapping = isinstance(node, Mapping)
            items = [item for pair in node.items() for item in pair] if mapping else list(node)
            flat = not any(isinstance(item, Mapping) or is_list(item) for item in items)
            yield (yaml.MappingStartEvent if mapping else yaml.SequenceStartEvent)(None, None, True, flow_style=flat)
            stack += [yaml.MappingEndEvent() if mapping else yaml.SequenceEndEvent(), *reversed(items)]
        else:
            text = str(node).lower() if isinstance(node, bool) else str(node)
            # A name that another YAML reader would take for something else, such as no or 007, gets quotes.
            wordy = resolver.resolve(yaml.ScalarNode, text, (True, False)).endswith(":str")
            bare = wordy or text in ("true", "false") or bool(NUMERAL.fullmatch(text))
            yield yaml.ScalarEvent(None, None, (bare, True), text)
    yield from (yaml.DocumentEndEvent(), yaml.StreamEndEvent())


def as_json(document: Any, **style: Any) -> str:
    """Return a document as JSON, in which numerals that were read as text are numbers again."""
    text = json.dumps(document, default=lambda value: list(value) if is_list(value) else str(value), **style)
    return re.sub(
        r'"((?:[^"\\]|\\.)*)"(:?)',
        lambda m: m[1] if not m[2] and (NUMERAL.fullmatch(m[1]) or m[1] in ("true", "false")) else m[0],
        text,
    )


def model_text(document: Mapping[str, Any], suffix: str = ".yaml") -> str:
    import yaml

    from reldesign.model.keys.top_level import FORMAT

    document = {"format": FORMAT} | {key: value for key, value in document.items() if value != {}}
    if suffix.lower() == ".json":
        return as_json(document, indent=1, ensure_ascii=False) + "\n"
    return str(yaml.emit(_events(document), allow_unicode=True, width=120))


def _csv_cell(value: Any) -> Any:
    """A spreadsheet would run text that begins like a formula, so such text gets an apostrophe."""
    return f"'{value}" if isinstance(value, str) and value.lstrip()[:1] in tuple("=+-@＝＋－＠") else value


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\r\n").writerows([_csv_cell(value) for value in row] for row in rows)
    return text.getvalue().replace("\r\n", "\n")


def _number_cell(value: float) -> float | str | None:
    """An undefined number is an empty cell, and an infinite one is `inf`."""
    if math.isfinite(value):
        return value
    return None if math.isnan(value) else str(value)


def write_table(path: Path, rows: Rows, others: Mapping[str, Rows] | None = None) -> None:
    """Write a header and rows as CSV or Excel. Only a workbook gets the `others`, as further sheets."""

    def spelt_out(rows: Rows) -> Rows:
        return [[_number_cell(x) if isinstance(x, float) else x for x in row] for row in rows]

    if path.suffix.lower() != ".xlsx":
        # Without the byte-order mark, Excel reads the file in a legacy code page.
        write_whole(path, "\ufeff" + csv_text(spelt_out(rows)))
        return
    from reldesign.formats.workbook import workbook_bytes

    tables = {"Sheet1": rows, **(others or {})}
    write_whole(path, workbook_bytes({title: spelt_out(table) for title, table in tables.items()}))


def _python_only(document: Any) -> tuple[str | int, ...] | None:
    """Return the path of a value that no file can hold."""
    waiting: list[tuple[Any, Any]] = [(document, ())]
    for node, path in waiting:
        if callable(node) or hasattr(node, "dist"):
            return tuple(path)
        if isinstance(node, Mapping | list | tuple):
            items = node.items() if isinstance(node, Mapping) else enumerate(node)
            waiting += [(value, (*path, key)) for key, value in items if not isinstance(value, str | float | int)]
    return None


def save(model: "Model", path: str | os.PathLike[str]) -> None:
    """Write a model file, whole or not at all. Tables that the model named are written into it.

    Args:
        model: It may hold no function, and no SciPy distribution other than those that have a law of their own.
        path: It ends in .yaml or .json.

    >>> import tempfile, reldesign as rd
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rd.save(rd.optimize(rd.example("bridge")).as_model(), Path(folder, "best.yaml"))
    ...     rd.load(Path(folder, "best.yaml"))
    <Model 'Bridge': 5 components, two-state>

    The format is in docs/reference/model-keys.md.
    """
    check_output(path := Path(path), model.origin.files, (".yaml", ".yml", ".json"))
    if (where := _python_only(model.document)) is not None:
        remedy = "Give one of the model's own laws" if where[-1] == "lifetime" else "List the table's values"
        raise InputError(
            f"{path}: {dotted(where)} is a Python object, which cannot be saved to a file. {remedy} instead."
        )
    write_whole(path, model_text(model.document, path.suffix))
