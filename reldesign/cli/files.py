"""The commands that work on files."""

import sys
from pathlib import Path
from typing import Any

import click

from reldesign.base.words import counted
from reldesign.cli import options as o
from reldesign.cli.output import BAD_INPUT, MODEL, check_outputs, complain, print_data, print_json
from reldesign.errors import InputError


def _say(summary: str, warnings: list[str], as_json: bool, **keys: object) -> None:
    from reldesign.reports.views.view import inert

    if as_json:
        print_json({**keys, "warnings": warnings})
    else:
        print("\n".join(map(inert, [summary, *(f"! {warning}" for warning in warnings)])))


@click.command(epilog=f"{o.MODEL_FILES} A FILE after MODEL ends in .yaml, .json or .dft. The default is to print.")
@o.model
@o.option("--output", "FILE", "The same as FILE.", "-o", type=o.PATH)
@o.json
def convert(files: tuple[Path, ...], output: Path | None, as_json: bool, **given: Any) -> None:
    """Write a parts table or a fault tree as a model file, or a model as a Galileo tree."""
    import json

    from reldesign.formats.suffixes import TABLES, TREES
    from reldesign.formats.writing import model_text, write_whole

    tabled = files[0].suffix.lower() in TREES and files[-1].suffix.lower() not in MODEL and files[-1].exists()
    galileo = files[-1].suffix.lower() == ".dft" and files[0].suffix.lower() not in TABLES
    named = len(files) > 1 and (galileo or files[-1].suffix.lower() not in TREES) and not tabled
    model = o.load_model(files[:-1] if named else files, **given)
    target = files[-1] if named else output
    check_outputs(model.origin.files, (target, (*MODEL, ".dft")))
    if target and target.suffix.lower() == ".dft":
        from reldesign.formats.trees.galileo_out import galileo_text

        text, warnings = galileo_text(model)
        write_whole(target, text)
        _say(f"Wrote {target}.", [*model.plant.caveats, *warnings], as_json, file=str(target))
    elif target:
        write_whole(target, model_text(model.document, target.suffix))
        _say(f"Wrote {target}.", list(model.plant.caveats), as_json, file=str(target))
    elif as_json:
        print_json({"model": json.loads(model_text(model.document, ".json")), "warnings": list(model.plant.caveats)})
    else:
        print_data(model_text(model.document))
        for warning in model.plant.caveats:
            complain(f"! {warning}")


def _checked(files: tuple[Path, ...], **changes: Any) -> tuple[str, list[str]]:
    from reldesign.evaluation.core.relevance import structure_warnings
    from reldesign.formats.loading import NotAModel, is_study
    from reldesign.model.values.document import Origin

    if len(files) == 1 and is_study(file := files[0], changes["encoding"]):
        from reldesign.studies.scenarios import read_study

        study = read_study(file, changes["encoding"])
        return f"{len(study.checked_runs()):,} runs of {study.command}", list(dict.fromkeys(study.origin.notes))
    try:
        model = o.load_model(files, **changes)
    except NotAModel as table:
        assert table.check is not None
        origin = Origin(encoding=changes["encoding"])
        return table.check(origin), origin.notes
    warnings = [*model.plant.caveats, *structure_warnings(model.plant)]
    try:
        model.plant.end_of_mission()
    except InputError:
        warnings.append("A law depends on time, and there is no mission_time. Other commands will need --time.")
    return f"{counted(len(model.components), 'component')}, {model.plant.kind}", warnings


@click.command(epilog=f"{o.MODEL_FILES} Scenario files, failure records and upgrades are checked too.")
@o.together(o.model, o.json)
def check(as_json: bool, **given: Any) -> None:
    """Check a file, and list all its errors."""
    try:
        summary, warnings = _checked(**given)
    except InputError as error:
        for message in error.messages:
            complain(message)
        if as_json:
            print_json({"valid": False, "errors": error.messages, "warnings": []})
        sys.exit(BAD_INPUT)
    _say(f"{given['files'][0]} is valid: {summary}.", warnings, as_json, valid=True, errors=[])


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
        _say(f"Copied {len(listed)} files into {folder}. {hint}", [], as_json, examples=listed, folder=str(folder))
    elif as_json:
        print_json({"examples": listed, "warnings": []})
    else:
        print("\n".join(f"{name:{max(map(len, listed))}}  {about}" for name, about in listed.items()))
        print("\n`reldesign examples FOLDER` copies them out.")
