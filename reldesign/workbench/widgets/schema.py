"""What a form needs to know of a JSON Schema."""

from typing import Any

from reldesign.base.time_units import HOURS

Schema = dict[str, Any]
_SPELT = {"mttf": "MTTF", "mttr": "MTTR", "mgl": "MGL", "sd": "SD", "k": "How many must work"}


def label_of(key: str | int) -> str:
    """
    >>> label_of("mission_time"), label_of("mttf")
    ('Mission time', 'MTTF')
    """
    return _SPELT.get(str(key)) or str(key).replace("_", " ").capitalize()


def shapes_of(schema: Schema) -> list[Schema]:
    """Return the alternatives that a value may take."""
    shapes = [schema]
    while nested := next((shape for shape in shapes if "anyOf" in shape), None):
        at = shapes.index(nested)
        shapes[at : at + 1] = nested["anyOf"]
    return shapes


def keys_of(schema: Schema) -> dict[str, Schema]:
    """Return the keys of the first alternative that is a record."""
    return next((shape["properties"] for shape in shapes_of(schema) if "properties" in shape), {})


def is_map(shape: Schema) -> bool:
    return "object" in shape.get("type", "")


def is_plain_list(shape: Schema) -> bool:
    """Say whether it is a list of numbers or of names."""
    return shape.get("type") == "array" and "number" in shape.get("items", {}).get("type", "")


def shape_for(schema: Schema, value: Any) -> Schema:
    """Return the alternative that suits a value. Anything but a map is typed as text."""
    shapes = shapes_of(schema)
    maps = [shape for shape in shapes if is_map(shape)]
    typed = [shape for shape in shapes if not is_map(shape)]
    if maps and (isinstance(value, dict) or not typed):
        keys = value.keys() if isinstance(value, dict) else set()
        return max(maps, key=lambda shape: len(keys & shape.get("properties", {}).keys()))
    return typed[0]


def blank(schema: Schema) -> Any:
    """Return what a key holds when it has just been added."""
    shape = shapes_of(schema)[0]
    if shape.get("type") == "boolean":
        return "true"
    return {} if is_map(shape) else None


def words_of(shape: Schema) -> list[str]:
    """Return the words to choose among, if there is such a list. Of a unit's many spellings, one will do."""
    if shape.get("type") == "boolean":
        return ["true", "false"]
    known = shape.get("enum", [])
    return [word for word in known if word in HOURS] if "hours" in known else known


def unit_of(shape: Schema, time_unit: str) -> str:
    return {"time": time_unit, "rate": f"per {time_unit.removesuffix('s')}"}.get(shape.get("x-measures", ""), "")
