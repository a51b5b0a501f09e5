"""Somebody's own design or plan beside the best one, and the worth of each change that leads from it to that."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from reldesign.base import clock
from reldesign.base.words import counted, listing, quoted, suggestion
from reldesign.decisions.core.decided import Decided
from reldesign.decisions.explain.alternatives import Alternative, choices_in, in_period, loss_of, names_that_differ
from reldesign.decisions.explain.inquiry import Inquiry
from reldesign.decisions.explain.judging import Judged, judge
from reldesign.errors import InputError
from reldesign.evaluation.core.designs import design_of, open_choices, policy_of, stated_counts
from reldesign.formats.loading import PathLike, load, read_yaml
from reldesign.formats.suffixes import MODELS
from reldesign.model.model import Model, from_document
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid, Map, Origin, copied
from reldesign.results import HIDDEN, OPTIONAL, Record
from reldesign.studies.whole_design import fixed_in

Choices = dict[str, Any]  # as `choices_in` gives them
Stated = PathLike | Model | Decided | Mapping[str, Any]
_PLAN = f.map_of(f.NAME)


@dataclass(frozen=True, kw_only=True)
class Move(Record):
    """One change on the way from the other decision to the best.

    Attributes:
        name: The component or the pool. In a programme it has its period, as in `pump[2]`.
        before, after: Its action, or None; or a map of its `units` and its policy.
        worth: What it gains once those before it are made: in total cost, in what is minimised, in production
            availability, in expected performance or else in reliability. These add up to the whole gain.
        worth_alone: What it would gain as the only change.
        reliability, unreliability, used, total_cost, expected_performance: Those of the decision once it is made.
        production_availability, expected_shortfall: The same, with capacities and a demand.
    """

    name: str
    before: Any
    after: Any
    worth: float
    worth_alone: float
    reliability: float
    unreliability: float
    used: dict[str, float]
    total_cost: float | None
    expected_performance: float | None
    production_availability: float | None = field(default=None, metadata=OPTIONAL)
    expected_shortfall: float | None = field(default=None, metadata=OPTIONAL)


@dataclass(frozen=True, kw_only=True)
class Against(Record):
    """The other design or plan, under this model's data. Every key of one of `alternatives` is an attribute too.

    Attributes:
        over_limits: By how much it passes each limit that it breaks, and `max_changes`.
        broken_constraints: Those that it breaks.
        misses_target: Whether it falls short of the target.
        gain: What the best decision gains over it, in the measure of `worth`. It may be negative, if this one is not
            feasible.
        steps: The changes that lead from it to the best, the one that is worth the most alone first. None if the time
            ran out.
        proven: Whether it is proven to be as good as any: it is feasible, and ties with a proven best.
    """

    decision: Alternative = field(metadata=HIDDEN)
    over_limits: dict[str, float]
    broken_constraints: list[str]
    misses_target: bool
    gain: float
    steps: list[Move] | None
    proven: bool

    def __getattr__(self, key: str) -> Any:
        try:
            return getattr(self.__dict__["decision"], key)
        except KeyError:
            raise AttributeError(key) from None

    def to_dict(self) -> dict[str, Any]:
        return self.decision.to_dict() | super().to_dict()


def _design_keys_of(other: Model, model: Model, label: str) -> Map:
    """Return the whole design of another model, with what that leaves no choice of."""
    plant = other.plant
    if missing := [name for name in model.components if name not in plant.components]:
        raise InputError(
            f"{label}: there is no {listing(map(quoted, missing))} in it. Give a design of the same plant."
        )
    if open_choices(plant) and not (plant.design or plant.policy):
        raise InputError(f"{label}: this states no design. Add one, as in design: {{{open_choices(plant)[0]}: 2}}.")
    whole = fixed_in(plant, {})
    ours = fixed_in(model.plant, {})["policy"]
    policy = {
        name: kept
        for name, values in whole["policy"].items()
        if (kept := {key: x for key, x in values.items() if x != ours.get(name, {}).get(key) or _is_open(model, name)})
    }
    return Map({"design": whole["design"], "policy": policy}, label)


def _is_open(model: Model, name: str) -> bool:
    if name in model.plant.pools:
        return len(model.plant.pools[name].sizes) > 1
    return name in model.components and model.components[name].has_policy


def _keys_in(stated: Stated, model: Model, of_designs: bool) -> Map:
    """Return the `design` and the `policy`, or the `plan` or the `programme`."""
    if isinstance(stated, Decided):
        return Map(stated.to_dict(), "against")
    if isinstance(stated, Mapping):
        return Map(stated, "against")
    if isinstance(stated, Model):
        return _design_keys_of(stated, model, "against") if of_designs else Map({}, "against")
    path = Path(stated)
    keys = read_yaml(path, Origin(encoding=model.origin.encoding)) if path.suffix.lower() in MODELS else None
    if keys is not None and ("components" not in keys or not of_designs):
        return keys
    return _design_keys_of(load(path, encoding=model.origin.encoding), model, str(path))


def _read_design(keys: Map, model: Model, warnings: list[str]) -> Choices:
    if not (keys.get("design") or keys.get("policy")):
        example = next(iter(model.components))
        raise InputError(f"{keys.file}: this states no design. Give one, as in design: {{{example}: 2}}.")
    document = copied(model.document)
    document.pop("max_changes", None)
    for key in ("design", "policy"):
        document[key] = copied(keys[key]) if isinstance(keys.get(key), Mapping) else keys.get(key) or {}
        document.lines[key] = f"{keys.file}:{keys.lines[key]}" if key in keys.lines else keys.file
    plant = from_document(document, model.origin, model).plant
    if unstated := open_choices(plant):
        warnings.append(
            f"The other design does not settle {listing(unstated)}, so each has its fewest units, and the first of "
            "each choice listed."
        )
    counts = {name: stated_counts(plant, name) for name in plant.components}
    return choices_in(SimpleNamespace(design=design_of(plant, counts), policy=policy_of(plant, counts, plant.policy)))


def _read_plan(stated: Any, model: Model) -> dict[str, str]:
    plan = _PLAN.read(stated or {})
    for name, action in plan.items():
        if name not in model.components:
            raise Invalid(f"no component named {quoted(name)}. {suggestion(name, model.components)}", name)
        known = [each.name for each in model.components[name].actions]
        if action not in known:
            raise Invalid(f"{name} has no action named {quoted(action)}. {suggestion(action, known)}", name)
    return plan


def _read_plans(keys: Map, model: Model) -> Choices:
    faults = Invalid()
    periods = model.question.periods
    choices: Choices = {}
    name, part = next((name, part) for name, part in model.components.items() if part.actions)
    example = f"plan: {{{name}: {part.actions[0].name}}}"
    stated = keys.get("programme")
    if periods and not (isinstance(stated, list) and len(stated) == periods.count):
        wanted = f"programme, a list of {counted(periods.count, 'item')} such as {{{example}}}"
        faults.add(f"the model has periods, so a programme is needed. Give {wanted}.")
    elif periods:
        for index, period in enumerate(stated or ()):
            with faults.gathering("programme", index, "plan"):
                if not isinstance(period, Mapping) or "plan" not in period:
                    raise Invalid(f"each period needs its plan, as in {example}, or plan: {{}}.")
                choices |= {in_period(x, index + 1): action for x, action in _read_plan(period["plan"], model).items()}
    elif "plan" not in keys:
        faults.add(f"the model has actions, so a plan is needed. Give a file that has one, as in {example}.")
    else:
        with faults.gathering("plan"):
            choices = _read_plan(keys["plan"], model)
    if faults.faults:
        raise faults.located(keys)
    return choices


def read_other(stated: Stated, model: Model, of_designs: bool, warnings: list[str]) -> Choices:
    """Read the other decision, and refuse it if it does not fit the model."""
    keys = _keys_in(stated, model, of_designs)
    return _read_design(keys, model, warnings) if of_designs else _read_plans(keys, model)


def _settling(choices: Choices, inquiry: Inquiry) -> Any:
    """Return the reverse of `choices_in`, as far as `judge` reads it."""
    if inquiry.is_of_designs:
        design = {name: own["units"] for name, own in choices.items() if "units" in own}
        policy = {name: {key: x for key, x in own.items() if key != "units"} for name, own in choices.items()}
        return SimpleNamespace(design=design, policy={name: own for name, own in policy.items() if own})
    if not inquiry.question.periods:
        return SimpleNamespace(plan=choices)
    names = inquiry.plant.components
    periods = range(1, inquiry.question.periods.count + 1)
    plans = [{x: choices[in_period(x, period)] for x in names if in_period(x, period) in choices} for period in periods]
    return SimpleNamespace(programme=[SimpleNamespace(plan=plan) for plan in plans])


def gain_between(inquiry: Inquiry, before: Alternative, after: Alternative) -> float:
    question = inquiry.question
    if question.minimize or question.maximize == "performance":
        return loss_of(question, before) - loss_of(question, after)
    if question.maximize == "production":
        return (after.production_availability or 0.0) - (before.production_availability or 0.0)
    return before.unreliability - after.unreliability


def _moves(inquiry: Inquiry, other: Alternative, best: Alternative) -> list[Move]:
    start, goal = choices_in(other), choices_in(best)

    def judge_each(changed: list[list[str]]) -> list[Alternative]:
        """Return the other decision with each of these lists of changes made."""
        mixed = [{x: own for x in start | goal if (own := (goal if x in names else start).get(x))} for names in changed]
        return [each.decision for each in judge(inquiry, [_settling(choices, inquiry) for choices in mixed])]

    if not (names := names_that_differ(start, goal)):
        return []
    alone = {x: gain_between(inquiry, other, y) for x, y in zip(names, judge_each([[x] for x in names]), strict=True)}
    names.sort(key=lambda name: -alone[name])
    path = judge_each([names[:count] for count in range(1, len(names) + 1)])
    return [
        Move(
            name=name,
            before=start.get(name),
            after=goal.get(name),
            worth=gain_between(inquiry, before, after),
            worth_alone=alone[name],
            reliability=after.reliability,
            unreliability=after.unreliability,
            used=after.used,
            total_cost=after.total_cost,
            expected_performance=after.expected_performance,
            production_availability=after.production_availability,
            expected_shortfall=after.expected_shortfall,
        )
        for name, before, after in zip(names, [other, *path], path, strict=False)
    ]


def judge_other(inquiry: Inquiry, choices: Choices) -> Judged:
    return judge(inquiry, [_settling(choices, inquiry)])[0]


def set_against(inquiry: Inquiry, best: Alternative, other: Judged, ties: bool) -> Against:
    """`ties` says that the best is proven, and does not beat the other."""
    against = Against(
        decision=other.decision,
        over_limits=other.over_limits,
        broken_constraints=other.broken,
        misses_target=other.misses_target,
        gain=gain_between(inquiry, other.decision, best),
        steps=None,
        proven=ties and other.is_feasible,
    )
    try:
        return replace(against, steps=_moves(inquiry, other.decision, best))
    except clock.Stopped:
        return against
