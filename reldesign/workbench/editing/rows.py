"""The components as a grid: a row for each one, and for each of its options and actions; a column for each key."""

from dataclasses import dataclass
from typing import Any

from reldesign.base.words import quoted
from reldesign.errors import InputError
from reldesign.model.keys.laws import LAWS
from reldesign.model.values.document import Path, dotted
from reldesign.workbench.editing import deleting, structure
from reldesign.workbench.editing.component import without_choices
from reldesign.workbench.editing.mending import rename_part, with_choice_renamed
from reldesign.workbench.editing.names import fresh_name, names_taken
from reldesign.workbench.editing.places import CHOICES, Edited, gate_of, unit_places
from reldesign.workbench.editing.typed import with_typed
from reldesign.workbench.editing.values import Document, as_typed, map_at, value_at, with_value

NAME: Path = ()  # the first column
_USUAL_LAWS: list[Path] = [("reliability",), ("exponential", "mttf")]
_USUAL: list[Path] = [("uses", "cost"), ("units", "max")]


@dataclass(frozen=True)
class Grid:
    rows: list[Path]
    columns: list[Path]

    def cells(self, document: Document, row: Path) -> list[str]:
        unit = value_at(document, row)
        return [str(row[-1]), *(cell_text(unit, column) for column in self.columns[1:])]


def cell_text(unit: Any, column: Path) -> str:
    if not isinstance(unit, dict) or column[0] not in unit:
        return ""
    value = value_at(unit, column)
    return "" if len(column) == 1 and _is_spread(column[0], value) else as_typed(value)


def _is_spread(key: Any, value: Any) -> bool:
    """Say whether a map's entries get a column each."""
    return isinstance(value, dict) and key != "capacity"


def grid_of(document: Document) -> Grid:
    rows = unit_places(document)
    by_key: dict[Any, dict[Path, None]] = {}
    for row in rows:
        for key, value in map_at(document, *row).items():
            if key not in CHOICES:
                columns = [(key, inner) for inner in value] if _is_spread(key, value) else [(key,)]
                by_key.setdefault(key, {}).update(dict.fromkeys(columns))
    has_law = any(key in LAWS and columns for key, columns in by_key.items())
    for usual in _USUAL if has_law else [*_USUAL_LAWS, *_USUAL]:
        if usual[0] != "uses" or not by_key.get("uses"):
            by_key.setdefault(usual[0], {})[usual] = None
    keys = sorted(by_key, key=lambda key: (key not in LAWS, key != "uses"))
    return Grid(rows, [NAME, *(column for key in keys for column in by_key[key])])


def with_cell(document: Document, row: Path, column: Path, text: str) -> Document:
    if column != NAME:
        return with_typed(document, (*row, *column), text)
    if len(row) == 2:
        return rename_part(document, str(row[1]), text)
    return with_choice_renamed(document, row, text)


def _with_entry_after(document: Document, place: Path, name: str) -> Document:
    """Repeat an entry of a map right after itself, under another name."""
    entries = list(map_at(document, *place[:-1]).items())
    position = [key for key, _ in entries].index(str(place[-1])) + 1
    entries.insert(position, (name, value_at(document, place)))
    return with_value(document, place[:-1], dict(entries))


def copy_rows(document: Document, rows: list[Path]) -> Edited:
    """Put a twin under each row, and return their rows. A component's twin goes in series with the whole."""
    if not rows:
        raise InputError("No row is selected. Click the one that you want to copy.")
    twins: list[Path] = []
    for row in rows:
        is_component = len(row) == 2
        name = fresh_name(str(row[-1]), names_taken(document) if is_component else map_at(document, *row[:-1]))
        document = _with_entry_after(document, row, name)
        if is_component:
            for key in ("design", "policy", "labels"):
                if row[-1] in map_at(document, key):
                    document = _with_entry_after(document, (key, row[-1]), name)
            document = structure.attach(document, [], "series", name).document
        twins.append((*row[:-1], name))
    return Edited(document, twins)


def delete_rows(document: Document, rows: list[Path]) -> Edited:
    """A component goes from every place that it has in the structure."""
    if not rows:
        raise InputError("No row is selected. Click the one that you want to delete.")
    document = without_choices(document, [row for row in rows if len(row) > 2])
    return Edited(deleting.delete_parts(document, [str(row[1]) for row in rows if len(row) == 2]), [])


def with_components(document: Document, components: dict[str, Any], series: list[Any]) -> Document:
    """Add components. What is new in `series` goes in series with the rest."""
    present = map_at(document, "components")
    if clashes := (names_taken(document) - present.keys()) & components.keys():
        raise InputError(f"{min(clashes)!r} is the name of a block, a node or a pool. Give the component another.")
    new: list[Any] = []
    for part in series:
        names = [name for name in (part["parallel"] if isinstance(part, dict) else [part]) if name not in present]
        new += [{"parallel": names}] if len(names) > 1 else names
    document = document | {"components": present | components}
    if not new:
        return document
    old = document.get("structure")
    if gate_of(old) == "series":
        return with_value(document, ("structure", "series"), [*old["series"], *new])  # type: ignore[index]
    return document | {"structure": {"series": [*filter(None, [old]), *new]}}


def _with_row_of_cells(document: Document, row: Path, cells: dict[Path, str]) -> Document:
    """The name comes last, since changing it moves the row."""
    values = {column: text.strip() for column, text in cells.items() if column != NAME}
    for column, text in values.items():
        if text != cell_text(value_at(document, row), column):
            document = with_cell(document, row, column, text)
    for column, text in values.items():
        if text and value_at(document, (*row, *column)) is None:
            cause = f"{quoted(str(row[-1]))} is given both {dotted(column)} and a value that stands in its place."
            raise InputError(f"{cause} Check which columns the cells go into, and paste only one of the two.")
    return with_cell(document, row, NAME, cells[NAME]) if NAME in cells else document


def with_block_of_cells(document: Document, grid: Grid, corner: tuple[int, int], block: list[list[str]]) -> Document:
    """Paste cells, from a row and a column on. Rows below the last become new components, if they begin with names."""
    top, left = corner
    columns = grid.columns[left:]
    if max(map(len, block)) > len(columns):
        raise InputError("The pasted cells are wider than the grid. Copy their row of headings with them.")
    rows = grid.rows[top : top + len(block)]
    names = [cells[0].strip() for cells in block[len(rows) :]]
    if names and (left or not all(names)):
        raise InputError("The pasted cells go below the last row. To add components, begin each row with a name.")
    if len(set(names)) < len(names) or not map_at(document, "components").keys().isdisjoint(names):
        raise InputError("Two components would have the same name. Give each its own.")
    document = with_components(document, {name: {} for name in names}, names)
    filled = zip([*rows, *(("components", name) for name in names)], block, strict=True)
    # From the last row backwards, since a component's new name moves the rows of its options.
    for row, cells in reversed(list(filled)):
        document = _with_row_of_cells(document, row, dict(zip(columns, cells, strict=False)))
    return document
