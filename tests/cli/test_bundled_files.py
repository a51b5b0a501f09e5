"""Every command on every bundled file does something useful, or names the way to."""

import pytest

import reldesign as rd
from reldesign.formats.examples import example_files

FILES = example_files()
COMMANDS = ("check", "evaluate", "prioritize", "optimize", "maintain", "frontier", "convert", "fit", "compare")
RECORDS = ("work-orders.csv", "event-log.csv")
NO_MODELS = {
    **dict.fromkeys(RECORDS, "reldesign fit"),
    **dict.fromkeys(("overheating-upgrades.csv", "feedwater-upgrades.csv"), "reldesign maintain TREE"),
    "radio-observations.csv": "--observed",
}
PARTS_FLAGS = {"parts": ["--limit", "cost=15000"], "circuit-board": ["--limit", "unit price=40"], "register": []}
PARTS_FLAGS["asset-register"] = PARTS_FLAGS["certificates"] = PARTS_FLAGS["feedwater"] = []
PARTS_FLAGS["skid"] = PARTS_FLAGS["parts"]


def expected_refusal(command, name, model):
    """Return words of the message, if the command has nothing to do with this file."""
    if command in ("fit", "compare"):
        fits = name in RECORDS if command == "fit" else name.startswith("scenarios/")
        return None if fits else {"fit": "records", "compare": "scenario file"}[command]
    if model is None:
        return None if command == "check" else NO_MODELS.get(name, "reldesign compare")
    parts = model.components.values()
    if command == "maintain" and not any(part.actions for part in parts):
        return "no component has actions"
    if command == "optimize" and model.question.periods:
        return "or run maintain"
    if command == "frontier" and model.question.periods:
        return "sweep period_limits"
    if command == "frontier" and not any(x.resources for part in parts for x in (*part.options, *part.actions)):
        return "No unit or action uses"
    return None


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("file", FILES)
def test_a_command_answers_or_points_the_way(cli, command, file):
    path, name = FILES[file], file.removeprefix("models/")
    model = None if name in NO_MODELS or name.startswith("scenarios/") else rd.load(path)
    flags = []
    if model and path.stem in PARTS_FLAGS and command not in ("fit", "compare"):
        flags += ["--time", "1000", *PARTS_FLAGS[path.stem]]
    if command == "frontier":
        parts = model.components.values() if model else ()
        used = [resource for part in parts for x in (*part.actions, *part.options) for resource in x.resources]
        flags += ["--resource", "cost" if "cost" in used or not used else used[0], "--max-points", "5"]
    done = cli(command, path, *flags)
    if refusal := expected_refusal(command, name, model):
        assert (done.code, refusal in done.err) == (2, True), done.err
    else:
        assert (done.code, bool(done.out)) == (0, True), done.err


def test_a_design_that_is_not_stated_is_named_as_assumed():
    plant = rd.example("cooling-plant")
    assumed = rd.evaluate(plant)
    assert assumed.design["chiller"] == {"screw": 2}
    assert "The model leaves a choice for chiller and controller" in assumed.warnings[0]
    stated = rd.evaluate(plant.replace({"design": assumed.design}))
    assert (stated.reliability, stated.warnings) == (assumed.reliability, [])
