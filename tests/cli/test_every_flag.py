"""Every flag of every command, every argument in Python and every key of a study has an effect, or is refused."""

import inspect
import json
import shlex
from contextlib import suppress
from pathlib import Path

import pytest
from key_examples import OF_ORDERS, write_tables

import reldesign as rd
from reldesign import api
from reldesign.cli.main import program
from reldesign.model.keys.tables import TABLE_KEYS
from reldesign.studies.scenarios import SCENARIO_FILE

FILES = {
    "plant.yaml": """
parameters: {q: {uniform: [0.1, 0.3]}}
components:
  a: {unreliability: q, units: {max: 3}, uses: {cost: 1}, actions: {new: {reliability: 0.95, uses: {cost: 1}}}}
  b: {weibull: {scale: 900, shape: 2}, age: 500, units: {max: 3}, uses: {cost: 2},
      actions: {new: {effect: replace, uses: {cost: 2}}}}
blocks: {first: {series: [a]}}
structure: {series: [first, b]}
mission_time: 400
""",
    "fuzzy.yaml": """
components:
  a: {triangular: [0.5, 0.6, 0.9], uses: {cost: 1}, actions: {new: {reliability: 0.55, uses: {cost: 1}}}}
structure: a
mission_time: 400
""",
    "fitted.yaml": """
components:
  pump: {fitted: {data: records.xlsx, law: exponential}, uses: {cost: 1}, actions: {new: {reliability: 0.1}}}
structure: pump
mission_time: 4000
""",
    "orders.yaml": """
components:
  pump: {fitted: {data: orders.csv, law: exponential}, uses: {cost: 1}, actions: {new: {reliability: 0.1}}}
structure: pump
mission_time: 4000
""",
    "priced.yaml": "components: {a: {exponential: {rate: 0.001}, uses: {cost: 1}}}\nstructure: a\nmission_time: 400\n"
    "minimize: cost\nfailure_cost: 50",
    "crisp.yaml": "components: {a: {reliability: 0.9}}\nstructure: a",
    "flow.yaml": "components: {a: {capacity: {0: 0.1, 5: 0.9}}}\nstructure: a",
    "network.yaml": "components: {a: {reliability: 0.9}}\n"
    "structure: {network: {source: s, sink: t, links: [[s, t, a]]}}",
    "study.yaml": "model: plant.yaml\nscenarios: {tight: {limits.cost: 4}, loose: {limits.cost: 6}}",
    "simulations.yaml": "model: plant.yaml\nrun: simulate",
    "evaluations.yaml": "model: plant.yaml\nrun: evaluate",
    "plan.yaml": "plan: {a: new}",
    "seen.csv": "a,b\n0,1\n",
    "parts.csv": "component,reliability\na,0.9\n",
}
RECORDS = {"--column": "Gone=removed", "--dates": "dmy", "--sheet": "new", "--as-of": "2024-01-01"}


ORDERS = {"--empty": "Code=X1", "--event": "X1=failure", "--assets": "assets.csv", "--as-of": "2024-01-01"}


def of_tables(records, orders):
    def each_added(file, usual, more):
        def others(flag):
            return " ".join(f"{other} {value}" for other, value in usual.items() if other != flag)

        return {flag: (f"{file} {others(flag)}", value) for flag, value in (usual | more).items()}

    more = {"--keep": "Site=North", "--drop": "Tag=P3", "--header-row": "2"}
    return each_added(orders, ORDERS, more) | each_added(records, RECORDS, {})


# Each flag has the arguments that it is added to, and its value.
OF_A_MODEL = of_tables("fitted.yaml", "orders.yaml") | {
    "--gate": ("plant.yaml", "first"),
    "--set": ("plant.yaml", "components.b.age=10"),
    "--limit": ("plant.yaml", "cost=2"),
    "--time": ("plant.yaml", "100"),
    "--alpha": ("fuzzy.yaml", "0"),
    "--encoding": ("plant.yaml", "klingon"),
    "--json": ("plant.yaml", ""),
}
OF_A_RESULT = {"--output": ("plant.yaml", "out.csv"), "--report": ("plant.yaml", "out.html")}
OF_SAMPLES = {"--samples": ("plant.yaml", "20"), "--seed": ("plant.yaml --samples 20", "1")}
OF_A_SEARCH = {
    "--solver": ("plant.yaml --json", "simplex"),
    "--gap": ("plant.yaml", "2"),
    "--time-limit": ("plant.yaml", "-1"),
    "--jobs": ("plant.yaml", "0"),
}
OF_A_DECISION = OF_A_MODEL | OF_A_RESULT | OF_SAMPLES | OF_A_SEARCH
OF_A_DECISION |= {
    "--solver": ("plant.yaml --json", "highs"),
    "--minimize": ("plant.yaml --target 0.3", "cost"),
    "--target": ("plant.yaml", "0.9999"),
    "--top": ("plant.yaml", "2"),
    "--save": ("plant.yaml", "out.yaml"),
    "--export": ("plant.yaml", "out.lp"),
}
OF_A_PROGRAMME = {
    "--periods": ("plant.yaml", "2"),
    "--period-limit": ("plant.yaml --periods 2", "cost=1"),
    "--period-target": ("plant.yaml --periods 2", "0.99"),
    "--discount-rate": ("plant.yaml --periods 2 --minimize cost --period-target 0.7", "0.1"),
}
OF_RULES = {"--rules": "rules.csv", "--encoding": "cp1250", "--json": ""}
OF_INFERENCE = OF_RULES | {"--range": "0.5,1", "--term": "low=0.9,0.92,0.94", "--defuzzifier": "som"}


def added_to(arguments, values):
    return {flag: (arguments, value) for flag, value in values.items()}


BETA = "--a 2 --b 2 --sizes 9 --replications 20 --seed 1"
FLAGS = {
    "evaluate": OF_A_MODEL
    | OF_A_RESULT
    | OF_SAMPLES
    | added_to("plant.yaml", {"--sets": "", "--times": "10", "--time-to": "0.5", "--time-limit": "0"})
    | {"--delta-star": ("network.yaml", "")},
    "optimize": OF_A_DECISION | {"--discount-rate": ("priced.yaml", "0.1")},
    "maintain": OF_A_DECISION | OF_A_PROGRAMME,
    "explain": OF_A_DECISION
    | OF_A_PROGRAMME
    | added_to("plant.yaml", {"--against": "plan.yaml", "--vary": "components.b.age"})
    | {"--no-ranges": ("plant.yaml --vary components.b.age", "")},
    "frontier": OF_A_MODEL
    | OF_A_RESULT
    | OF_A_SEARCH
    | added_to("plant.yaml", {"--resource": "x", "--max-points": "2"}),
    "prioritize": OF_A_MODEL
    | OF_A_RESULT
    | added_to("plant.yaml --json", {"--by": "raw", "--observed": "seen.csv", "--repair-weight": "restored"}),
    "simulate": OF_A_MODEL
    | OF_A_RESULT
    | added_to("plant.yaml", {"--runs": "50", "--seed": "1", "--jobs": "0", "--alpha": "0"}),
    "compare": added_to("study.yaml", {flag: value for flag, (_, value) in (OF_A_SEARCH | OF_A_RESULT).items()})
    | added_to("study.yaml", {"--cache": "plant.yaml", "--scheduler": "mock", "--encoding": "klingon", "--json": ""}),
    "fit": of_tables("records.xlsx", "orders.csv")
    | added_to("miles.csv", {"--law": "gamma", "--output": "out.csv", "--report": "out.html", "--json": ""})
    | added_to("miles.csv", {"--time-unit": "days", "--component": "fan", "--encoding": "klingon"}),
    "fuzzy infer": added_to("0.97 0.95 0.99", OF_INFERENCE | {"--output": "out.csv"}),
    "fuzzy rules": added_to("", OF_RULES | {"--output": "out.csv"}),
    "fuzzy fit": added_to("--points 4", OF_INFERENCE | {"--points": "5", "--shapes": "0.8,3", "--life": "90000"})
    | added_to("--points 4", {"--rates": "1e-5,3e-5", "--times": "0,1000"}),
    "fuzzy simulate": added_to(BETA, {"--a": "3", "--b": "3", "--sizes": "12", "--replications": "30", "--seed": "2"})
    | added_to(BETA, {"--output": "out.csv", "--json": ""}),
    # It prints the same for any sound model, so these make the model unsound.
    "check": OF_A_MODEL
    | added_to("plant.yaml", {"--set": "target=2", "--limit": "x=1", "--time": "-1", "--alpha": "0", "--sheet": "x"})
    | added_to("plant.yaml", {"--keep": "a=b", "--drop": "a=b", "--assets": "x"}),
    "convert": OF_A_MODEL | {"--output": ("plant.yaml", "out.yaml")},
    "schema": {"--scenario": ("", "")},
    "examples": {"--json": ("", "")},
    "serve": added_to("", {"--port": "8123", "--no-browser": "", "--encoding": "cp1250"}),
}
ALWAYS = {"frontier": "--resource cost"}


def flags_of(group, prefix=""):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from flags_of(command, f"{name} ")
        else:
            flags = (flag for each in command.params for flag in each.opts if flag.startswith("--"))
            yield from ((prefix + name, flag) for flag in flags)


@pytest.fixture(autouse=True)
def _files(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_tables(tmp_path)
    for name, text in FILES.items():
        write(name, text)

    def no_cluster(work, settings, address):
        raise rd.InputError(f"no cluster at {address}")

    monkeypatch.setattr(inspect.getmodule(rd.compare), "on_cluster", no_cluster)


# So that a script can add --json to any command, `schema` takes it, and its help says that nothing changes.
@pytest.mark.parametrize(("command", "flag"), [each for each in flags_of(program) if each != ("schema", "--json")])
def test_a_flag_moves_the_answer_or_is_refused(command, flag, cli, tmp_path, monkeypatch):
    assert flag in FLAGS[command], "Add a value of this flag that has an effect to FLAGS."
    if command == "serve":
        monkeypatch.setattr("reldesign.workbench.server.serve", print)
    arguments, value = FLAGS[command][flag]

    def outcome(extra):
        done = cli(*shlex.split(f"{command} {ALWAYS.get(command, '')} {arguments} {extra}"))
        return done.code, done.out, sorted(tmp_path.glob("out.*"))

    before = outcome("")
    after = outcome(f"{flag} {value}")
    assert after != before
    assert 0 in (before[0], after[0])


@pytest.mark.parametrize(
    "line",
    [
        "evaluate plant.yaml --seed 1",
        "evaluate crisp.yaml --alpha 0.5",
        "evaluate crisp.yaml --alpha 1",
        "evaluate plant.yaml --time 5 --set mission_time=6",
        "optimize plant.yaml --limit cost=5 --limit cost=6",
        "optimize plant.yaml --discount-rate 0.1",
        "optimize plant.yaml --set components.a.actions.new.uses.time=1 --limit time=5",
        "maintain plant.yaml --set components.a.uses.mass=1 --limit mass=5",
        "maintain plant.yaml --set components.a.uses.mass=1 --periods 2 --period-limit mass=5",
        "maintain plant.yaml --minimize cost --set failure_cost=9 --discount-rate 0.1",
        "prioritize plant.yaml --limit cost=5",
        "prioritize flow.yaml --repair-weight restored",
        "simulate plant.yaml --limit cost=5",
        "compare evaluations.yaml --solver highs",
        "compare evaluations.yaml --gap 0.1",
        "compare simulations.yaml --time-limit 5",
        "fit miles.csv --as-of 2024-01-01",
        "fit miles.csv --dates dmy",
        "fit miles.csv --time-unit days",
        "check study.yaml --set target=0.5",
        "check miles.csv --time 5",
        "check miles.csv --as-of 2024-01-01",
        "convert plant.yaml one.yaml --output other.yaml",
        "fuzzy rules --encoding cp1250",
    ],
)
def test_a_flag_is_refused_where_it_is_idle(line, cli):
    done = cli(*shlex.split(line))
    assert done.code == 2
    assert "have no effect" in done.err


@pytest.mark.parametrize("file", ["crisp.yaml", "parts.csv"])
@pytest.mark.parametrize(("flag", "value"), [("--as-of", "2024-01-01"), ("--dates", "dmy"), ("--sheet", "new")])
def test_a_flag_for_tables_is_refused_where_none_has_a_use_for_it(file, flag, value, cli):
    done = cli("evaluate", file, flag, value)
    assert done.code == 2
    assert "none is read here that it could apply to" in done.err


def stopped():
    control = rd.Control()
    control.stop()
    return control


def calls():
    """Return a call of each function that has optional arguments, and a value for each of those."""
    plant = rd.load("plant.yaml")
    search = {"solver": "simplex", "time_limit": -1, "gap": 2, "jobs": 0, "control": stopped()}
    decision = search | {"top": 2, "samples": 30, "seed": 1}
    reading = {"columns": {"Gone": "removed"}, "dates": "dmy", "as_of": "2023-01-01"}
    sections = {"sets": True, "delta_star": True, "times": [10], "time_to": 0.5, "samples": 30, "seed": 1}
    return {
        "evaluate": ((plant,), {"samples": 20}, sections | {"time_limit": 0, "control": stopped()}),
        "optimize": ((plant,), {"samples": 20}, decision),
        "maintain": ((plant,), {"samples": 20}, decision),
        "explain": ((plant,), {"samples": 20, "vary": []}, decision | {"vary": "limits", "against": "plan.yaml"}),
        "frontier": ((plant, "cost"), {}, search | {"max_points": 2}),
        "prioritize": ((plant,), {}, {"by": "raw", "observed": [{"a": 0, "b": 1}], "repair_weight": "restored"}),
        "simulate": ((plant,), {"runs": 100_000}, {"runs": 50, "seed": 1, "jobs": 0, "control": stopped()}),
        "compare": (("study.yaml",), {}, search | {"scheduler": "mock", "cache": "plant.yaml", "encoding": "klingon"}),
        "fit": (
            ("records.csv",),
            reading,
            {"law": "gamma", "component": "pump", "time_unit": "days", "encoding": "klingon"},
        ),
        "load": (("plant.yaml",), {}, {"changes": {"name": "Plant"}, "encoding": "klingon"}),
        "load_observations": (("seen.csv", plant), {}, {"sheet": "new"}),
        "load_rules": (("rules.csv",), {}, {"encoding": "klingon"}),
        "boundary_states": ((rd.example("radio"), "failure"), {}, {"component": "tuner"}),
        "network": (("s", "t", [["s", "t", "a"]]), {}, {"directed": True}),
        "to_pyomo": ((plant,), {}, {"decision": "guess"}),
    }


ARGUMENTS = [
    (name, argument.name)
    for name, function in vars(api).items()
    if inspect.isfunction(function)
    for argument in inspect.signature(function).parameters.values()
    if argument.default is not argument.empty
]


def shown(result):
    if inspect.isgenerator(result):
        return list(result)
    return json.dumps(result.to_dict()) if hasattr(result, "to_dict") else repr(result)


@pytest.mark.parametrize(("name", "argument"), ARGUMENTS)
def test_an_argument_moves_the_answer_or_is_refused(name, argument):
    positional, usual, values = calls()[name]
    assert argument in values, "Add a value of this argument that has an effect to calls()."
    function = getattr(rd, name)
    before = shown(function(*positional, **usual))
    with suppress(rd.InputError):
        assert shown(function(*positional, **usual | {argument: values[argument]})) != before


# The arguments that are taken as `**reading`, each with another value than the usual one.
OF_RECORDS = {"columns": {"Gone": "removed"}, "dates": "dmy", "sheet": "new", "as_of": "2024-01-01"}
READING = {"columns": None, "dates": "mdy", "sheet": "old", "as_of": "2025-01-01", "header_row": 2}
READING |= dict.fromkeys(("keep", "drop", "empty", "events", "assets"))


@pytest.mark.parametrize("key", TABLE_KEYS)
@pytest.mark.parametrize("function", ["fit", "load"])
def test_an_argument_for_tables_moves_the_answer_or_is_refused(function, key):
    records, model, usual = (
        ("records.xlsx", "fitted.yaml", OF_RECORDS) if key in OF_RECORDS else ("orders.csv", "orders.yaml", OF_ORDERS)
    )

    def answer(reading):
        if function == "load":
            return rd.evaluate(rd.load(model, **reading)).reliability
        return rd.fit(records, law="exponential", **reading).fits[0].parameters

    before = answer(usual)
    with suppress(rd.InputError):
        assert answer(usual | {key: READING[key]}) != before


STUDY = {"model": "plant.yaml", "scenarios": {"new": {}, "old": {"parameters.q": 0.6}}, "robust": "mean"}
STUDY_CHANGES = {
    "model": {"model": "fuzzy.yaml", "scenarios": {"new": {}, "old": {"mission_time": 5}}},
    "run": {"run": "maintain"},
    "scenarios": {"scenarios": {"new": {}}},
    "sweep": {"sweep": {"limits.cost": {"from": 3, "to": 5, "step": 2}}},
    "robust": {"robust": "worst"},
    "weights": {"weights": {"new": 1, "old": 9}},
    "name": {"name": "Suppliers"},
    "format": {"format": 2},
}


@pytest.mark.parametrize("key", SCENARIO_FILE.schema["properties"])
def test_a_key_of_a_study_moves_the_answer_or_is_refused(key):
    def answer(keys):
        Path("s.json").write_text(json.dumps(keys))
        result = rd.compare("s.json")
        return shown(result), result.study.name

    usual = {name: value for name, value in STUDY.items() if (name, key) != ("robust", "sweep")}
    before = answer(usual)
    with suppress(rd.InputError):
        assert answer(usual | STUDY_CHANGES[key]) != before
