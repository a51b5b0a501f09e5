"""A damaged file gets an answer or one message: never a traceback."""

import re

import pytest
from hunting import examples
from hypothesis import given
from random_models import randoms
from sample_tables import PARTS, RULES, text, workbook

from reldesign.formats.examples import example_files

ODD = [
    *(
        "",
        "0",
        "1",
        "-1",
        "2",
        "0.5",
        "1e-300",
        "1e99",
        "1e999",
        "nan",
        "null",
        "true",
        "[]",
        "{}",
        "[[1]]",
        "{a: 1}",
        "1,5",
    ),
    *("'", '"', "\t", "\n", ":", ",", "*a", "&a", "<", "%", "\0", "é", "٣", "\\ud800", "min", "series", "cost", "a"),
]
FILES = example_files()
CASES = {
    "cooling-plant.yaml": ["optimize", "{}", "--time-limit=5"],
    "bridge.yaml": ["evaluate", "{}", "--sets", "--delta-star"],
    "radio.yaml": ["prioritize", "{}"],
    "power-plant.yaml": ["optimize", "{}", "--time-limit=5"],
    "valve-bank.yaml": ["frontier", "{}", "--resource=cost"],
    "plant-shutdown.yaml": ["maintain", "{}", "--time-limit=5"],
    "base-stations.yaml": ["evaluate", "{}"],
    "cautious-or-hopeful.yaml": ["optimize", "{}", "--top=2"],
    "four-stage-weibull.yaml": ["evaluate", "{}", "--times=0,1", "--time-to=0.5"],
    "overheating.xml": ["prioritize", "{}"],
    "parts.csv": ["evaluate", "{}", "--time=1"],
    "radio-observations.csv": ["prioritize", FILES["models/radio.yaml"], "--observed", "{}"],
    "rules.csv": ["fuzzy", "infer", 1, 1, 1, "--rules", "{}"],
    "parts.xlsx": ["check", "{}"],
    "suppliers.yaml": ["check", "{}"],
    "budgets.yaml": ["check", "{}"],
}


def original(name):
    if name in ("rules.csv", "parts.xlsx"):
        return workbook(PARTS) if name == "parts.xlsx" else text(RULES).encode()
    path = FILES.get(f"models/{name}") or FILES[f"scenarios/{name}"]
    return re.sub(rb"(?m)^ *#.*\n", b"", path.read_bytes()).replace(
        b"../models", bytes(path.parent.with_name("models"))
    )


def mutated(data, random):
    for _ in range(random.choice([1, 1, 2, 3])):
        words = list(re.finditer(random.choice([rb"[\d.]+", rb"[\d.]+", rb"[\w.]+", rb".*\n", rb"\{[^{}]*\}|."]), data))
        if words:
            word = random.choice(words)
            new = random.choice([random.choice(ODD).encode()] * 3 + [random.choice(words)[0], random.randbytes(1)])
            data = data[: word.start()] + new + data[word.end() :]
    return data


@pytest.mark.parametrize("name", CASES)
@examples(40)
@given(randoms)
def test_a_mutated_file_never_gives_a_traceback(cli, write, name, random):
    path = write(name, mutated(original(name), random))
    as_json = random.random() < 0.5
    done = cli(*(path if arg == "{}" else arg for arg in CASES[name]), *["--json"] * as_json)
    assert done.code in (0, 2, 3, 4)
    assert bool(done.err) == bool(done.code)
    if as_json and done.code != 2:
        assert isinstance(done.json["warnings"], list)
