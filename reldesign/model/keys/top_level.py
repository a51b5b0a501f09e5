"""The top-level keys of a model, and their JSON Schema."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from reldesign.errors import Answer
from reldesign.model.keys.common_causes import GROUPS
from reldesign.model.keys.components import COMPONENT
from reldesign.model.keys.laws import LEVEL
from reldesign.model.keys.outages import OUTAGES
from reldesign.model.keys.periods import PERIOD_KEYS
from reldesign.model.keys.policies import POLICY
from reldesign.model.keys.pools import POOLS
from reldesign.model.keys.tables import TABLE_KEYS
from reldesign.model.structure.dynamic import DEPENDENCY
from reldesign.model.structure.reading import STRUCTURE_SCHEMA
from reldesign.model.values import fields as f
from reldesign.model.values import times
from reldesign.model.values.document import Invalid
from reldesign.model.values.parameters import PARAMETERS

FORMAT = 1


def check_format(version: int) -> int:
    if version != FORMAT:
        raise Invalid(f"this release reads format {FORMAT}, and the file has format {version}. Upgrade reldesign.")
    return version


def _weights(weights: dict[float, float]) -> dict[float, float]:
    total = sum(weights.values())
    if not total:
        raise Invalid("the weights are all 0. Give at least one level some weight.")
    return {level: weight / total for level, weight in sorted(weights.items()) if weight}


def _sil(level: int) -> int:
    if level > 4:
        raise Invalid(f"there is no SIL {level}. Give 1, 2, 3 or 4.")
    return level


def _components(value: Any) -> Any:
    if isinstance(value, str):
        raise Invalid("a parts table is read only from a model file. Use reldesign.load.")
    return f.map_of(f.ANYTHING, least=1).read(value)


def _of_a_table(field: f.Field) -> f.Field:
    """Return the field of a key that reading a table uses up. If it is still there, no table had a use for it."""

    def refuse(_: Any) -> None:
        cause = "this says how to read a table, and none is read here that it could apply to. Remove it."
        raise Invalid(cause, answers=[Answer("Remove it", (), None)])

    return f.Field(refuse, field.schema)


_STRUCTURE = f.Field(f.ANYTHING.read, {"$ref": "#/$defs/structure"})
MODEL_KEYS = {
    "components": f.Field(_components, {"anyOf": [f.map_of(COMPONENT).schema, {"type": "string"}]}).about(
        "The components by name, or the path of a parts table."
    ),
    "structure": _STRUCTURE.about("How the components make the system."),
    "blocks": f.map_of(_STRUCTURE).about("Named parts of the structure."),
    "tops": f.list_of(f.NAME).about("In place of structure: the blocks that are each a top event."),
    "gate": f.NAME.about("The one block or top whose failure counts."),
    "labels": f.map_of(f.NAME).about("What components and blocks are, in words."),
    "drawn_as": f.one_of("block_diagram", "fault_tree").about("How the structure is drawn."),
    "parameters": f.Field(f.ANYTHING.read, PARAMETERS.schema).about("Named numbers, formulas and distributions."),
    "common_causes": GROUPS.about("Groups of components that can fail together."),
    "dependencies": f.map_of(DEPENDENCY).about("Failures that bring others about, or that hold them back."),
    "pools": POOLS,
    "outages": OUTAGES,
    "constraints": f.list_of(f.NAME, 0).about("Linear rules on units or actions, such as pump >= chiller + 1."),
    "crews": f.whole(1).about("For maintain: the crews that share the work. limits.time is then the window."),
    "format": f.whole(1).then(check_format).about("The version of the format. There is only 1."),
    "name": f.NAME.about("A title for reports."),
    "time_unit": times.UNIT.about("The unit of every bare time and rate, and of every result. Default: hours."),
    "mission_time": times.TIME.about("Needed when any law depends on time."),
    "start": f.one_of("new", "running").about(
        "Whether repaired and renewed units start new, or count by their long run. Default: the long run, "
        "unless the mission is too short to settle."
    ),
    **{key: _of_a_table(field) for key, field in TABLE_KEYS.items()},
    "demand": f.either(LEVEL.then(lambda level: {level: 1.0}), f.map_of(f.NOT_NEGATIVE, LEVEL, 1).then(_weights)).about(
        "The level that counts as success, or {level: weight}. Default: any level above 0."
    ),
    "limits": f.Field(f.map_of(f.ANYTHING).read, times.amounts().schema).about(
        "The most of each resource that may be used."
    ),
    "minimize": f.NAME.about("The resource to minimise; needs a target, or a price for failure."),
    "failure_cost": f.NOT_NEGATIVE.about("What it costs each time that a failure takes the system down."),
    "downtime_cost": times.RATE.about(
        "What being down costs, for each unit of time. With a demand, it is the price of missing that at all, by "
        "however little."
    ),
    "shortfall_cost": times.RATE.about("What each unit of output that is short costs, for each unit of time."),
    "trip_cost": f.NOT_NEGATIVE.about("What each spurious trip costs."),
    **PERIOD_KEYS,
    "measure": f.one_of("end", "mean").about(
        "At the end of the mission, or over it. Default: mean if any law is tested, or if production is asked about."
    ),
    "maximize": f.one_of("reliability", "production", "performance").about(
        "Production is the share of the demand that is delivered, and performance the expected state or output. "
        "Default: the measure of the target, or else production with shortfall_cost, or else reliability."
    ),
    "target": f.EXACT_PROBABILITY.about("The least acceptable reliability."),
    "max_unreliability": f.EXACT_PROBABILITY.about("The same target, as the most acceptable unreliability."),
    "target_sil": f.whole(1).then(_sil).about("The same target, as a band from 1 to 4: SIL n is a mean below 10^−n."),
    "production_target": f.EXACT_PROBABILITY.about("The least acceptable production availability."),
    "alpha": f.PROBABILITY.about("For fuzzy numbers: use the low end of this α-cut. Default: 1."),
    "design": f.map_of(f.either(f.whole(0), f.map_of(f.whole(0)))).about("Unit counts, as optimize returns them."),
    "policy": f.Field(f.ANYTHING.read, POLICY.schema).about(
        "Crews, stocks, ages, intervals and votings, as optimize returns them."
    ),
    "max_changes": f.whole(0).about(
        "The most components and pools that optimize and frontier may decide otherwise than design and policy do."
    ),
}


def json_schema() -> dict[str, Any]:
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"reldesign model, format {FORMAT}",
        **f.record(MODEL_KEYS, "components").schema,
        "$defs": {"structure": STRUCTURE_SCHEMA},
    }


def time_unit_of(document: Any) -> str:
    """It is read first, since the other values rest on it. A fault in it is reported with theirs."""
    with suppress(Invalid):
        return times.UNIT.read(document.get("time_unit") if isinstance(document, Mapping) else None)
    return "hours"
