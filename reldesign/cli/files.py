"""The commands that work on files."""

import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from reldesign.base.words import counted
from reldesign.cli import options as o
from reldesign.cli.answers import answered_in_scenarios, as_data, lines_of
from reldesign.cli.output import BAD_INPUT, MODEL, check_outputs, complain, print_data, print_json
from reldesign.errors import Doubt, InputError

if TYPE_CHECKING:
    from reldesign.formats.loading import Stated
    from reldesign.model.model import Model

_OF_A_MODEL = ("gate", "sets", "limits", "mission_time", "alpha")


def _say(summary: str, reading: list[str], warnings: list[str], as_json: bool, **keys: object) -> None:
    from reldesign.reports.views.view import inert

    if as_json:
        print_json({**keys, "reading": reading, "warnings": warnings})
    else:
        print("\n".join(map(inert, [summary, *reading, *(f"! {warning}" for warning in warnings)])))


def _source_and_target(files: tuple[Path, ...], output: Path | None) -> tuple[tuple[Path, ...], Path | None]:
    """Say whether the last file is one to read or the one to write."""
    from reldesign.formats.suffixes import TABLES, TREES

    tabled = files[0].suffix.lower() in TREES and files[-1].suffix.lower() not in MODEL and files[-1].exists()
    galileo = files[-1].suffix.lower() == ".dft" and files[0].suffix.lower() not in TABLES
    if len(files) == 1 or tabled or (files[-1].suffix.lower() in TREES and not galileo):
        return files, output
    o.refuse_idle_flags(f"{files[-1]} is named as the file to write", "output")
    return files[:-1], files[-1]


@contextmanager
def _noting(questions: list[Doubt]) -> Iterator[None]:
    """Note an error that only asks questions, and go on."""
    try:
        yield
    except InputError as error:
        if not error.only_asks:
            raise
        questions += error.questions


def _review(stated: "Stated", changes: Collection[str]) -> tuple[list[str], list[Doubt]]:
    """Return a model's warnings, and the questions that it raises. A model that only lacks their answers is whole."""
    from reldesign.model.model import from_document, refuse_idle_keys

    questions: list[Doubt] = []
    warnings = stated.origin.notes
    with _noting(questions):
        model = from_document(stated.document, stated.origin)
        warnings = list(model.plant.caveats)
        with _noting(questions):
            refuse_idle_keys(model, changes)
        model.plant.refuse_a_doubtful_start()
    return warnings, questions


def _write_galileo(model: "Model", target: Path, as_json: bool) -> None:
    from reldesign.formats.trees.galileo_out import galileo_text
    from reldesign.formats.writing import write_whole

    check_outputs(model.origin.files, (target, (".dft",)))
    text, warnings = galileo_text(model)
    write_whole(target, text)
    _say(f"Wrote {target}.", model.origin.reading, [*model.plant.caveats, *warnings], as_json, file=str(target))


@click.command(epilog=f"{o.MODEL_FILES} A FILE after MODEL ends in .yaml, .json or .dft. The default is to print.")
@o.model
@o.option("--output", "FILE", "The same as FILE.", "-o", type=o.PATH)
@o.json
def convert(files: tuple[Path, ...], output: Path | None, as_json: bool, encoding: str | None, **flags: Any) -> None:
    """Write a parts table or a fault tree as a model file, or a model as a Galileo tree."""
    import json

    from reldesign.formats.loading import read_stated
    from reldesign.formats.writing import model_text, write_whole

    sources, target = _source_and_target(files, output)
    if target and target.suffix.lower() == ".dft":
        _write_galileo(o.load_model(sources, encoding, **flags), target, as_json)
        return
    changes = o.changes_in(**flags)
    stated = read_stated(sources, changes, encoding)
    warnings, questions = _review(stated, changes)
    check_outputs(stated.origin.files, (target, (*MODEL, ".dft")))
    if target:
        write_whole(target, model_text(stated.document, target.suffix))
        _say(f"Wrote {target}.", stated.origin.reading, warnings, as_json, file=str(target))
    elif as_json:
        keys = json.loads(model_text(stated.document, ".json"))
        print_json({"model": keys, "reading": stated.origin.reading, "warnings": warnings})
    else:
        print_data(model_text(stated.document))
        for line in (*stated.origin.reading, *(f"! {warning}" for warning in warnings)):
            complain(line)
    for question in questions:
        complain(question)


def _checked(files: tuple[Path, ...], **changes: Any) -> tuple[str, list[str], list[str]]:
    """Return what a sound file holds, how it was read, and its warnings."""
    from reldesign.evaluation.core.relevance import structure_warnings
    from reldesign.formats.loading import NotAModel, is_study
    from reldesign.model.consistency import without_formulas
    from reldesign.model.values.document import Origin

    if len(files) == 1 and is_study(file := files[0], changes["encoding"]):
        from reldesign.model.keys.tables import TABLE_KEYS
        from reldesign.studies.scenarios import read_study

        o.refuse_idle_flags("a scenario file makes its own changes to the model", *_OF_A_MODEL, *TABLE_KEYS)
        study = read_study(file, changes["encoding"])
        with answered_in_scenarios():
            summary = f"{len(study.checked_runs()):,} runs of {study.command}"
        return summary, list(dict.fromkeys(study.origin.reading)), list(dict.fromkeys(study.origin.notes))
    try:
        model = o.load_model(files, **changes)
    except NotAModel as table:
        assert table.check is not None
        o.refuse_idle_flags(f"{files[0]} is no model", *_OF_A_MODEL)
        origin = Origin(encoding=changes["encoding"])
        return table.check(origin), origin.reading, origin.notes
    warnings = [*model.plant.caveats, *structure_warnings(model.plant), *dict.fromkeys(without_formulas(model.plant))]
    try:
        model.plant.end_of_mission()
    except InputError:
        warnings.append("A law depends on time, and there is no mission_time. Other commands will need --time.")
    try:
        model.plant.refuse_a_doubtful_start()
    except InputError as question:
        warnings += [each.asked for each in question.questions]
    return f"{counted(len(model.components), 'component')}, {model.plant.kind}", model.origin.reading, warnings


@click.command(epilog=f"{o.MODEL_FILES} Scenario files, failure records and upgrades are checked too.")
@o.together(o.model, o.json)
def check(as_json: bool, **given: Any) -> None:
    """Check a file, and list all its errors."""
    try:
        summary, reading, warnings = _checked(**given)
    except InputError as error:
        for message in error.messages:
            complain(message)
        if as_json:
            errors = [" ".join(map(str.strip, lines_of(message))) for message in error.messages]
            questions = list(map(as_data, error.questions))
            print_json({"valid": False, "errors": errors, "questions": questions, "warnings": []})
        sys.exit(BAD_INPUT)
    _say(f"{given['files'][0]} is valid: {summary}.", reading, warnings, as_json, valid=True, errors=[])


@click.command()
@click.option("--scenario", is_flag=True, help="The schema of scenario files instead.")
@click.option("--json", is_flag=True, expose_value=False, help="The output is JSON with or without this.")
def schema(scenario: bool) -> None:
    """Print the JSON Schema of model files, for editors."""
    import json

    from reldesign.model.keys.top_level import json_schema
    from reldesign.studies.scenarios import SCENARIO_FILE

    print(json.dumps(SCENARIO_FILE.schema if scenario else json_schema(), indent=2))


@click.command()
@click.argument("folder", required=False, type=o.PATH)
@o.json
def examples(folder: Path | None, as_json: bool) -> None:
    """List the bundled examples, or copy them into FOLDER."""
    from reldesign.formats.examples import copy_examples, example_files, summary

    listed = {name: summary(path) for name, path in example_files().items()}
    if folder:
        copy_examples(folder)
        hint = f"Try: reldesign optimize {folder / 'models' / 'cooling-plant.yaml'}"
        _say(f"Copied {len(listed)} files into {folder}. {hint}", [], [], as_json, examples=listed, folder=str(folder))
    elif as_json:
        print_json({"examples": listed, "warnings": []})
    else:
        print("\n".join(f"{name:{max(map(len, listed))}}  {about}" for name, about in listed.items()))
        print("\n`reldesign examples FOLDER` copies them out.")
