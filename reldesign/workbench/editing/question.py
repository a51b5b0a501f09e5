"""The question that a model's keys pose, and the keys that pose a question."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

from reldesign.laws.upkeep import TRIPS
from reldesign.model.plant import resource_called
from reldesign.model.values.document import resources_in, spenders_in, units_in
from reldesign.workbench.editing.mending import terms_in
from reldesign.workbench.editing.places import is_tree
from reldesign.workbench.editing.values import Document, list_at, map_at, value_at

Subject = Literal["design", "safety", "shutdown", "years"]
Aim = Literal["best", "cheapest", "total"]

TARGETS = ("target", "max_unreliability", "target_sil", "period_target", "production_target")
PRICES = ("failure_cost", "downtime_cost", "trip_cost", "shortfall_cost")
_OF_A_PROGRAMME = ("periods", "period_limits", "period_target")
_OF_SAFETY = ("target_sil", "trip_cost")
_OF_PRODUCTION = ("production_target", "shortfall_cost")
QUESTION_KEYS = ("minimize", *TARGETS, *PRICES, "discount_rate", "periods", "period_limits", "crews", "max_changes")
# The keys that would make the solver answer something else, or refuse.
_FOREIGN = {
    "design": (*_OF_A_PROGRAMME, *_OF_SAFETY, "crews"),
    "safety": (*_OF_A_PROGRAMME, *_OF_PRODUCTION, "crews", "target", "failure_cost", "downtime_cost", "maximize"),
    "shutdown": (*_OF_A_PROGRAMME, *_OF_SAFETY, "discount_rate", "max_changes"),
    "years": (*_OF_SAFETY, *_OF_PRODUCTION, "crews", "maximize", "max_changes"),
    "best": ("minimize", *TARGETS, *PRICES, "discount_rate"),
    "cheapest": (*PRICES, "discount_rate", "maximize"),
    "total": (*TARGETS, "maximize"),
}
_FIRST_PROGRAMME = {"mission_time": "1 year", "periods": "5"}
# Where several values are a choice for the search.
_POLICIES = {
    "voting": ("voting",),
    "reliability": ("reliability",),
    "interval": ("tested", "interval"),
    "partial_interval": ("tested", "partial", "interval"),
    "at_age": ("renewal", "at_age"),
    "stock": ("spares", "stock"),
}
_CAN_BE_OPEN = {"units", "options", *(path[0] for path in _POLICIES.values())}


class Question(NamedTuple):
    """What is to be decided, and what makes one decision better than another."""

    subject: Subject
    aim: Aim

    @property
    def is_a_plan(self) -> bool:
        return self.subject in ("shutdown", "years")


def _has_any(document: Document, keys: Sequence[str]) -> bool:
    return any(key in document for key in keys)


def _units(document: Document) -> Iterator[dict[str, Any]]:
    return (unit for _, unit in units_in(document) if isinstance(unit, dict))


def has_capacities(document: Document) -> bool:
    return any("capacity" in unit for unit in _units(document))


def is_of_production(document: Document, question: Question) -> bool:
    """Say whether the question may be put in terms of the production, as it then is unless the user says otherwise."""
    return question.subject in ("design", "shutdown") and has_capacities(document)


def has_actions(document: Document) -> bool:
    return any(map_at(component, "actions") for component in map_at(document, "components").values())


def open_policies(component: dict[str, Any]) -> list[str]:
    """Return the keys of `policy` for which it, or one of its options, offers several values."""
    units = [component, *map_at(component, "options").values()]
    return [key for key, path in _POLICIES.items() if any(isinstance(value_at(x, path), list | dict) for x in units)]


def _is_open(unit: dict[str, Any]) -> bool:
    if unit.keys().isdisjoint(_CAN_BE_OPEN):
        return False
    units = map_at(unit, "units")
    has_a_range = bool(units) and units.get("max") != units.get("min", unit.get("required", "1"))
    return has_a_range or len(map_at(unit, "options")) > 1 or bool(open_policies(unit))


def has_designs(document: Document) -> bool:
    """Say whether there is more than one design to choose among."""
    sizes = (value_at(pool, (key,)) for pool in map_at(document, "pools").values() for key in ("crews", "stock"))
    return any(map(_is_open, _units(document))) or any(isinstance(size, list | dict) for size in sizes)


def has_a_price(document: Document) -> bool:
    """Say whether failure costs anything, be it the system's or a unit's own."""
    own = ("failure_cost" in unit or map_at(unit, "renewal", "unplanned", "uses") for unit in _units(document))
    return _has_any(document, PRICES) or any(own)


def has_a_target(document: Document) -> bool:
    return _has_any(document, TARGETS)


def with_own_failure_cost(document: Document) -> list[str]:
    """Return the components whose failure has a price of its own."""
    return [name for name, keys in map_at(document, "components").items() if "failure_cost" in map_at(keys)]


def is_a_mean(document: Document) -> bool:
    """Say whether the model is judged over its mission, and not at the end."""
    if document.get("measure"):
        return bool(document["measure"] == "mean")
    return "target_sil" in document or any("tested" in unit for unit in _units(document))


def measure_of(document: Document) -> str:
    """Return the word for what a decision is judged by."""
    keys = {key for unit in _units(document) for key in unit}
    if is_tree(document):
        return "probability"
    if is_a_mean(document):
        return "PFDavg" if "tested" in keys or "target_sil" in document else "availability"
    return "availability" if keys & {"repairable", "renewal", "tested"} else "reliability"


def resources_used(document: Document, by_actions: bool) -> list[str]:
    """Return what a plan spends; or else what a design does."""
    components = map_at(document, "components")
    if by_actions:
        spenders = [action for keys in components.values() for action in map_at(keys, "actions").values()]
    else:
        units: Document = {name: map_at(keys) | {"actions": {}} for name, keys in components.items()}
        spenders = list(spenders_in(document | {"components": units}))
    return list(dict.fromkeys(name for spender in spenders for name in resources_in(spender)))


def limited_resources(document: Document) -> list[str]:
    return [*map_at(document, "limits"), *map_at(document, "period_limits")]


def is_bounded(document: Document, question: Question) -> bool:
    """Say whether any limit or constraint bears on what is to be decided."""

    def bears_on_it(component: str, choice: str) -> bool:
        is_an_action = choice in map_at(document, "components", component, "actions")
        return not choice or is_an_action == question.is_a_plan

    used = resources_used(document, by_actions=question.is_a_plan)
    terms = (term for constraint in list_at(document, "constraints") for term in terms_in(constraint))
    return (
        any(resource_called(name, used) for name in limited_resources(document))
        or any(bears_on_it(*term) for term in terms)
        or (bool(document.get("max_changes")) and not question.is_a_plan)
    )


def _aim_posed(document: Document) -> Aim:
    if _has_any(document, PRICES):
        return "total"
    if "minimize" not in document:
        return "best"
    return "cheapest" if has_a_target(document) and not with_own_failure_cost(document) else "total"


def posed_by(document: Document) -> Question:
    aim = _aim_posed(document)
    if _has_any(document, _OF_A_PROGRAMME):
        return Question("years", aim)
    limits_the_time = resource_called("time", map_at(document, "limits")) is not None
    is_only_a_plan = limits_the_time or not has_designs(document)
    if "crews" in document or (has_actions(document) and is_only_a_plan):
        return Question("shutdown", aim)
    is_a_safety_target = aim == "cheapest" and "max_unreliability" in document and measure_of(document) == "PFDavg"
    if is_a_safety_target or (aim != "best" and _has_any(document, _OF_SAFETY)):
        return Question("safety", "cheapest")
    return Question("design", aim)


def money_among(resources: Sequence[str]) -> str:
    """Return the resource that "cheapest" means, until the user says another."""
    others = [name for name in resources if name not in (TRIPS, resource_called("time", resources))]
    return resource_called("cost", resources) or next(iter(others), "cost")


def complete_question(document: Document, question: Question, resources: Sequence[str]) -> Document:
    """Write what is minimised once there is a target or a price to weigh it against, and not before.

    Without it a target would give the most reliable design, and before that it would stop the evaluation.
    """
    if question.aim == "best":
        return document
    money = money_among(resources)
    if has_a_target(document) or has_a_price(document):
        return document if "minimize" in document else document | {"minimize": money}
    return {key: value for key, value in document.items() if (key, value) != ("minimize", money)}


def pose(document: Document, question: Question, resources: Sequence[str]) -> Document:
    """Return the model without the keys of any other question."""
    foreign = _FOREIGN[question.subject] + (() if question.subject == "safety" else _FOREIGN[question.aim])
    kept = {key: value for key, value in document.items() if key not in foreign}
    if question.subject == "years":
        kept |= {key: value for key, value in _FIRST_PROGRAMME.items() if key not in kept}
    if question.aim == "best" and is_of_production(kept, question) and "demand" in kept:
        kept.setdefault("maximize", "production")
    return complete_question(kept, question, resources)


def with_values_restored(document: Document, set_aside: Document) -> Document:
    """What has been typed since stands, and so does a target in another form."""
    taken = {*document, *(TARGETS if has_a_target(document) else ())}
    return document | {key: value for key, value in set_aside.items() if key not in taken}
