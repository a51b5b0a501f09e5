"""Write the reference pages that come from the program itself. A test fails if one is out of date."""

import dataclasses
import inspect
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import click

import reldesign as rd
from reldesign import limits, refusals
from reldesign.cli.main import program
from reldesign.decisions.core.decided import Decided
from reldesign.decisions.core.decision import Candidate, Change
from reldesign.decisions.explain.postponing import Postponement
from reldesign.decisions.robust import Robust
from reldesign.evaluation.importance.lost_production import LostProduction
from reldesign.evaluation.over_time.lifetime import Curve
from reldesign.evaluation.over_time.years import Year
from reldesign.evaluation.results import DesignSummary
from reldesign.evaluation.simulate import Spread
from reldesign.evaluation.uncertainty import Uncertainty
from reldesign.model.keys.actions import ACTION
from reldesign.model.keys.components import COMPONENT
from reldesign.model.keys.laws import LAWS
from reldesign.model.keys.top_level import json_schema
from reldesign.model.structure.reading import COPIES, GATES
from reldesign.model.values.parameters import PARAMETERS
from reldesign.results import Result
from reldesign.studies.cross_evaluation import Robustness
from reldesign.studies.explain.against import Against, Move
from reldesign.studies.explain.ranges import End, Range
from reldesign.studies.explain.robust import ExplainedRobust
from reldesign.studies.fit import Fit
from reldesign.studies.scenarios import SCENARIO_FILE

FOLDER = Path(__file__).parent.parent / "reference"
Schema = dict[str, Any]
_NOTICE = "<!-- Written by docs/tools/reference.py. Change the program or that script, and run `make reference`. -->"
_KINDS = {"object": "map", "array": "list", "boolean": "true or false", "string": "text"}


def _table(header: list[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [header, ["---"] * len(header), *([cell.replace("|", "\\|") for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _forms(schema: Schema) -> list[Schema]:
    return [form for each in schema["anyOf"] for form in _forms(each)] if "anyOf" in schema else [schema]


def _kind(form: Schema) -> str:
    if "$ref" in form:
        return "structure"
    if words := form.get("enum", [form["const"]] if "const" in form else []):
        return ", ".join(f"`{word}`" for word in words) if len(words) < 6 else "word"
    if form.get("type") == ["number", "string"]:
        if form.get("maximum") == 1:
            return "probability"
        return form.get("x-measures", "whole number" if "multipleOf" in form else "number")
    types = form.get("type", "object")
    return _KINDS[types if isinstance(types, str) else types[0]]


def _inner_keys(schema: Schema) -> Iterator[tuple[str, Schema]]:
    """Yield the keys that a value may hold. A name of the user's is written as NAME."""
    for form in _forms(schema):
        yield from form.get("properties", {}).items()
        if isinstance(each := form.get("additionalProperties"), dict):
            yield from ((f"NAME.{key}", inner) for key, inner in _inner_keys(each))


def _key_rows(keys: Iterable[tuple[str, Schema]], closed: Iterable[str], above: str = "") -> dict[str, list[str]]:
    """List keys, and those inside them. The insides of `closed` keys have a table of their own."""
    rows: dict[str, list[str]] = {}
    for key, schema in keys:
        kinds = " or ".join(dict.fromkeys(map(_kind, _forms(schema))))
        rows.setdefault(above + key, [f"`{above}{key}`", kinds, schema["description"]])
        if above + key not in closed:
            rows |= _key_rows(_inner_keys(schema), closed, f"{above}{key}.")
    return rows


def _keys(keys: Schema, closed: Iterable[str] = (), without: Iterable[str] = ()) -> str:
    listed = [(key, schema) for key, schema in keys.items() if key not in without]
    return _table(["Key", "Value", "Meaning"], _key_rows(listed, closed).values())


def model_keys() -> str:
    top = json_schema()["properties"]
    laws = {key: law.schema for key, law in LAWS.items()}
    gates = {key: gate.schema for key, gate in GATES.items()} | COPIES.schema["properties"]
    spreads = PARAMETERS.schema["additionalProperties"]["anyOf"][1]["properties"]
    return f"""# Model keys

A model is a YAML or JSON file, and [Describe a system](../how-to/structure.md) shows a small one. Here `a.b` is the key
`b` inside `a`, and NAME is a name of your own. A time or a rate may [carry its unit](values.md#units-of-time), and any
number may be a [formula](values.md#parameters-and-formulas).

## At the top

{_keys(top, closed=["components", "parameters", "common_causes.NAME.law"])}

## A component

It has one [law](#laws), or `options` that each have one. An option may also have its own `uses`, `age`, `failed`,
`renewal`, `standby`, `crews` and `spares`.

{_keys(COMPONENT.schema["properties"], closed=["options", "actions"], without=LAWS)}

## Laws

{_keys(laws, closed=["modes"])}

## A mode

It has one of the two-state [laws](#laws) above.

{_keys(laws["modes"]["additionalProperties"]["properties"], without=LAWS)}

## An action

It has an `effect`, or the [law](#laws) of the new units.

{_keys(ACTION.schema["properties"], without=LAWS)}

## Structures

A structure is the name of a component or a block, or a map with one of these keys.

{_keys(gates)}

## Uncertain parameters

{_keys(spreads)}

## A scenario file

{_keys(SCENARIO_FILE.schema["properties"])}
"""


def _commands(group: click.Group, above: str) -> Iterator[tuple[str, click.Command]]:
    for name, command in group.commands.items():
        if isinstance(command, click.Group):
            yield from _commands(command, f"{above} {name}")
        else:
            yield f"{above} {name}", command


def _command(name: str, command: click.Command) -> str:
    context = click.Context(command)
    usage = " ".join([name, *command.collect_usage_pieces(context)])
    options = [each for each in command.params if isinstance(each, click.Option)]
    records = filter(None, (option.get_help_record(context) for option in options))
    flags = [(f"`{flag}`", " ".join(effect.split())) for flag, effect in records]
    parts = [f"## {name.removeprefix('reldesign ')}", f"    {usage}", inspect.cleandoc(command.help or "")]
    parts.append(command.epilog or "")
    parts.append(_table(["Flag", "Effect"], flags) if flags else "")
    return "\n\n".join(filter(None, parts))


def commands() -> str:
    every = "\n\n".join(_command(name, command) for name, command in _commands(program, "reldesign"))
    return f"""# Commands

`reldesign COMMAND --help` prints the same, and `python -m reldesign` is the same program. The examples in this manual
run from a checkout, or from a folder filled by `reldesign examples FOLDER`.

{every}

## Exit codes

| Code | Meaning |
| --- | --- |
| 0 | An answer, `optimal` or `feasible`; or a finished `compare`, even with infeasible rows |
| 2 | Bad input: one message on standard error, with the file, the place, the cause and the remedy. Also a full disk, or a lost cluster. |
| 3 | `infeasible` |
| 4 | `unknown` |
| 130 | Interrupted |
"""  # noqa: E501


def _entries(thing: Any, heading: str) -> list[tuple[list[str], str]]:
    """Return the names and the text of each entry in a section of a docstring."""
    section = re.search(rf"^{heading}:\n((?:    .*\n?)+)", inspect.cleandoc(thing.__doc__ or ""), re.MULTILINE)
    entries = re.findall(r"^    ([\w, ]+): (.*(?:\n        .*)*)", section[1] if section else "", re.MULTILINE)
    return [(names.split(", "), " ".join(text.split())) for names, text in entries]


def _entry_table(header: str, entries: list[tuple[list[str], str]]) -> str:
    return _table([header, "Meaning"], ((", ".join(f"`{x}`" for x in names), text) for names, text in entries))


def _result(title: str, record: type) -> str:
    entries = _entries(record, "Attributes")
    own = [item for item in dataclasses.fields(record) if item.name in inspect.get_annotations(record)]
    keys = {item.name for item in own if item.metadata.get("json") != "never"}
    described = {name for names, _ in entries for name in names}
    assert keys == described, f"the docstring of {record.__name__} is wrong about {keys ^ described}"
    return f"## {title}\n\n{_entry_table('Key', entries)}"


def results() -> str:
    records = {
        "Every result": Result,
        "evaluate, optimize and maintain": DesignSummary,
        "evaluate": rd.Evaluation,
        "optimize and maintain": Decided,
        "optimize": rd.Optimum,
        "maintain": rd.Maintenance,
        "frontier": rd.Frontier,
        "A point, or an alternative": Candidate,
        "A change": Change,
        "explain": rd.Explained,
        "Inside range_details": Range,
        "Inside low and high": End,
        "Inside against": Against,
        "Inside the steps of against": Move,
        "Inside postponements": Postponement,
        "prioritize": rd.Priorities,
        "Inside lost_production": LostProduction,
        "simulate": rd.Simulated,
        "Inside the figures of simulate": Spread,
        "Inside years": Year,
        "compare": rd.Comparison,
        "Inside robustness": Robustness,
        "Inside robust": Robust,
        "Inside robust, with run: explain": ExplainedRobust,
        "Inside curve": Curve,
        "Inside uncertainty": Uncertainty,
        "fit": rd.Fits,
        "Inside fits": Fit,
        "fuzzy infer": rd.fuzzy.Rating,
        "fuzzy fit": rd.fuzzy.Surrogate,
        "fuzzy simulate": rd.fuzzy.Simulation,
    }
    every = "\n\n".join(_result(title, record) for title, record in records.items())
    return f"""# Result keys

These are the keys of `--json`, and the attributes of a result in Python. A key that does not apply is left out, and its
attribute is `None`. In JSON, an infinite or undefined number is `null`. `check` gives just `valid`, `errors` and
`warnings`.

{every}
"""


def _signature(name: str, thing: Any) -> str:
    signature = inspect.signature(thing)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values() if each.name != "self"]
    return f"    {name}{signature.replace(parameters=bare, return_annotation=signature.empty)}"


def _described(name: str, thing: Any, level: str = "##") -> str:
    text = re.split(r"\n\n(?:Args|Attributes|Raises):|\n\n>>>", inspect.cleandoc(thing.__doc__))[0]
    parts = [f"{level} {name}"]
    is_exception = inspect.isclass(thing) and issubclass(thing, BaseException)
    if callable(thing) and not is_exception and thing is not rd.Progress:
        parts.append(_signature(name, thing))
    parts.append(text)
    for heading, header in (("Args", "Argument"), ("Attributes", "Attribute"), ("Raises", "Raises")):
        if entries := _entries(thing, heading):
            parts.append(_entry_table(header, entries))
    if inspect.isclass(thing):
        parts += _methods(name, thing)
    return "\n\n".join(parts)


def _methods(name: str, kind: type) -> list[str]:
    public = {key: member for key, member in vars(kind).items() if not key.startswith("_")}
    methods = {key: member for key, member in public.items() if inspect.isfunction(member) and member.__doc__}
    return [_described(f"{name}.{key}", member, "###") for key, member in methods.items()]


def python() -> str:
    names = {name: getattr(rd, name) for name in rd.__all__ if name != "fuzzy"}
    names |= {f"fuzzy.{name}": getattr(rd.fuzzy, name) for name in rd.fuzzy.__all__}
    records = [name for name, thing in names.items() if inspect.isclass(thing) and issubclass(thing, Result)]
    every = "\n\n".join(_described(name, thing) for name, thing in names.items() if name not in records)
    methods = "\n\n".join(_methods("result", Result) + _methods("explained", rd.Explained))
    return f"""# Python API

These are all the public names of `reldesign`. [Use Python](../how-to/python.md) shows them at work.

{every}

## Results

{", ".join(f"`{name}`" for name in records)}.

Their attributes are the [result keys](results.md), and `to_dict()` gives the JSON. `as_model()` on an optimum or a plan
returns the model with the decision made.

{methods}
"""


def combinations() -> str:
    rows = ((x.first, x.second, f"{x.reason[0].upper()}{x.reason[1:]}.", x.remedy) for x in refusals.every())
    return f"""# What does not combine

Features work together, except for these. Each is refused with a message that gives the same reason and remedy.

{_table(["This", "With", "Why not", "Instead"], rows)}
"""


def size_limits() -> str:
    every = [limit for limit in vars(limits).values() if isinstance(limit, limits.Limit)]
    return f"""# Limits

Past one of these, a command stops with exit code 2 and a message that names the limit. Those on a file are checked as
it is read. Those on diagrams, chains and choices are met only as these are built. That takes seconds, or minutes
for mixes of many options that use many resources.

{_table(["At most", "Of", "Past it"], ((f"{limit.most:,}", limit.what, limit.remedy) for limit in every))}

A level of structure takes two levels of nesting, a map and its list. Blocks, and the gates of a fault tree, may refer
to one another to any depth.

## What is cut short instead

| What | How | The result says so |
| --- | --- | --- |
| Minimal sets | The first 1,000 of each kind are listed; all are counted | in a warning |
| The repair order | Exact up to 16 actions (10 for a mean), and a heuristic beyond | in `order_method` |
| The dynamic indices | Left out beyond 2^10,000 state vectors | in a warning |
| A network past the limit on nodes | Plain `evaluate` gives its reliability, without the MTTF | in a warning |
| Designs under other scenarios | Left out beyond 20,000 evaluations | in a warning |
| Alternatives, points and figures | Left out where `--time-limit` leaves no room for them | in a warning |
| The answers of `explain` | Left out, or left unproven, at `--time-limit` | in `unanswered` and `proven` |
| Tables in a terminal | Long ones show their first rows | below the table |
"""


def pages() -> dict[Path, str]:
    writers = {
        "model-keys": model_keys,
        "commands": commands,
        "results": results,
        "python": python,
        "combinations": combinations,
        "limits": size_limits,
    }
    return {FOLDER / f"{name}.md": f"{write()}\n{_NOTICE}\n" for name, write in writers.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
