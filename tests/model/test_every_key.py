"""Every key of the schema has an effect. A new key needs an example in `support/key_examples.py`."""

import copy
import json
from contextlib import suppress
from functools import reduce
from operator import getitem
from pathlib import Path

import pytest
from key_examples import EXAMPLES, write_tables

import reldesign as rd
from reldesign.model.keys.top_level import json_schema

SCHEMA = json_schema()
STRUCTURE = SCHEMA["$defs"]["structure"]


def keys_of(schema, parent=""):
    """Yield each key of a schema, as parent.key."""
    inner = [*schema.get("anyOf", ()), schema.get("items"), schema.get("additionalProperties")]
    for each in (each for each in inner if isinstance(each, dict)):
        yield from keys_of(each, parent)
    for key, own in schema.get("properties", {}).items():
        yield f"{parent}.{key}".lstrip(".")
        yield from keys_of(own, key)


def places_in(value, schema, parent="", path=()):
    """Yield the same for the keys that a document holds, each with its path."""
    if "$ref" in schema:
        schema, parent = STRUCTURE, "structure"
    for branch in schema.get("anyOf", ()):
        yield from places_in(value, branch, parent, path)
    if isinstance(value, list) and "items" in schema:
        for index, item in enumerate(value):
            yield from places_in(item, schema["items"], parent, (*path, index))
    for key, item in value.items() if isinstance(value, dict) else ():
        if key in schema.get("properties", ()):
            yield f"{parent}.{key}".lstrip("."), (*path, key)
            yield from places_in(item, schema["properties"][key], key, (*path, key))
        elif isinstance(schema.get("additionalProperties"), dict):
            yield from places_in(item, schema["additionalProperties"], parent, (*path, key))


KEYS = sorted({*keys_of(SCHEMA), *keys_of(STRUCTURE, "structure")})
PLACES = {}
for number, (_, keys) in enumerate(EXAMPLES):
    for key, path in places_in(keys, SCHEMA):
        PLACES.setdefault(key, (number, path))


def changed(keys, path):
    """Return the model with a number changed, or with any other value removed."""
    keys = copy.deepcopy(keys)
    holder = reduce(getitem, path[:-1], keys)
    value = holder[path[-1]]
    if type(value) is float:
        holder[path[-1]] = value * 0.9
    elif type(value) is int:
        holder[path[-1]] = value + 2 if path[-1] in ("to", "priority") else value + 1
    else:
        del holder[path[-1]]
    return keys


def model_of(keys):
    with suppress(TypeError):  # a file cannot hold a distribution of SciPy's
        Path("model.json").write_text(json.dumps(keys))
        return rd.load("model.json")
    return rd.Model(**keys)


def report_of(model):
    rd.evaluate(model, sets=True).report("page.html")
    return Path("page.html").read_text()


def figures(result):
    """A warning is no effect, and the time that a search takes is none either."""
    return {key: value for key, value in result.to_dict().items() if key not in ("warnings", "seconds")}


QUESTIONS = {
    "evaluate": lambda model: figures(rd.evaluate(model)),
    "samples": lambda model: figures(rd.evaluate(model, samples=20)),
    "optimize": lambda model: figures(rd.optimize(model)),
    "maintain": lambda model: figures(rd.maintain(model)),
    "frontier": lambda model: figures(rd.frontier(model, "cost")),
    "report": report_of,
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    write_tables(folder := tmp_path_factory.mktemp("tables"))
    return folder


@pytest.mark.parametrize("key", KEYS)
def test_changing_a_key_moves_the_answer_or_is_refused(key, folder, monkeypatch):
    assert key in PLACES, "Add a model in which this key has an effect to support/key_examples.py."
    monkeypatch.chdir(folder)
    number, path = PLACES[key]
    question, keys = EXAMPLES[number]
    if question == "refused":
        with pytest.raises(rd.InputError, match="two-state"):
            model_of(keys)
        return
    answer = QUESTIONS[question]
    before = answer(model_of(keys))
    assert answer(model_of(keys)) == before
    with suppress(rd.InputError):
        assert answer(model_of(changed(keys, path))) != before
