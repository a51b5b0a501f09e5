"""What is asked about a plant: what to make best, and within which limits."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from reldesign import refusals
from reldesign.base.words import quoted, suggestion
from reldesign.components.component import Component
from reldesign.laws.upkeep import TRIPS
from reldesign.model.keys.periods import Periods, read_periods
from reldesign.model.plant import resource_called
from reldesign.model.values.document import Invalid, resources_in, spenders_in
from reldesign.model.values.parameters import Parameters
from reldesign.model.values.times import amount_of

if TYPE_CHECKING:
    from reldesign.model.keys.constraints import Constraint

SIL_BANDS = (1e-1, 1e-2, 1e-3, 1e-4)  # IEC 61508's low-demand bands: SIL n is a mean below the n-th of these
# Each measure, with the figure of a result that gives it.
FIGURES = {"reliability": "reliability", "production": "production_availability", "performance": "expected_performance"}
_TARGETS = ("target", "max_unreliability", "target_sil")  # of the reliability


def measure_priced_by(price: str) -> str:
    return "production" if price == "shortfall" else "reliability"


def mean_demand(demand: Mapping[float, float] | None) -> float:
    return sum(level * weight for level, weight in (demand or {}).items())


@dataclass(frozen=True, kw_only=True)
class Question:
    budgets: dict[str, Fraction] = field(default_factory=dict)  # the limit on each resource
    minimize: str | None = None
    maximize: str = "reliability"  # the measure of the target and of a frontier too; or "production", "performance"
    max_unreliability: Decimal | None = None
    target_sil: int | None = None  # `max_unreliability` is then the top of its band, which is itself outside
    production_target: Decimal | None = None
    trip_cost: float | None = None
    failure_cost: float | None = None
    downtime_cost: float | None = None
    shortfall_cost: float | None = None
    # What an unreliability of 1 would cost, as "failure" and as "downtime"; and losing all the demand, as "shortfall".
    prices: dict[str, float] = field(default_factory=dict)
    constraints: tuple["Constraint", ...] = ()
    max_changes: int | None = None  # to the plant as it stands
    crews: int | None = None
    periods: Periods | None = None
    discount_rate: float = 0.0
    total: str | None = None  # a resource that a decision adds, and minimises in place of `minimize`

    @property
    def failure_price(self) -> float | None:
        return sum(self.prices.values()) if self.prices else None

    @property
    def shares_of_the_price(self) -> dict[str, float]:
        """The share of the `failure_price` that is paid on each measure."""
        shares: dict[str, float] = {}
        for name, price in self.prices.items():
            if price:
                measure = measure_priced_by(name)
                shares[measure] = shares.get(measure, 0.0) + price
        return {measure: price / sum(shares.values()) for measure, price in shares.items()}

    @property
    def max_loss(self) -> Decimal | None:
        """The target, as the most unreliability or the greatest share of the demand that may be lost."""
        return self.max_unreliability if self.production_target is None else 1 - self.production_target


def _resources_written(document: Mapping[str, Any], wanted: set[str]) -> dict[str, None]:
    """Take them from the keys as written, so that this is checked even where a component has a fault of its own."""
    known: dict[str, None] = {}
    for unit in spenders_in(document):
        known |= dict.fromkeys(resources_in(unit))
        if known.keys() >= wanted:
            break
    return known


def _read_resources(
    document: Mapping[str, Any], given: Mapping[str, Any], faults: Invalid
) -> tuple[dict[str, Fraction], str | None, Periods | None]:
    """Return the limits, what is minimised and the periods, under the resources' own names."""
    stated = given.get("limits", {})
    minimize = given.get("minimize")
    known = _resources_written(document, {*stated, *given.get("period_limits", {}), *filter(None, [minimize])})

    def own_name(name: str, *path: str) -> str:
        resource = resource_called(name, known)
        if resource is None:
            advice = suggestion(name, known) if known else "Add it to a component's uses."
            faults.add(f"nothing uses {quoted(name)}. {advice}", *path)
        return resource or name

    budgets = {}
    for name, amount in stated.items():
        with faults.gathering("limits", name):
            resource = own_name(name, "limits", name)
            budgets[resource] = amount_of(resource, amount)
    return budgets, minimize and own_name(minimize, "minimize"), read_periods(document, given, own_name, faults)


def _check_the_measure(question: Question, document: Mapping[str, Any], faults: Invalid) -> None:
    """A decision has one measure, and so one target. Prices may be on any."""
    targets = [key for key in (*_TARGETS, "production_target") if key in document]
    if "production_target" in targets[1:]:
        faults.add(refusals.TWO_TARGETS.message(second=targets[0]), "production_target")
    elif len(targets) > 1:
        faults.add(f"{targets[0]} and {targets[1]} say the same thing. Keep one.", targets[1])
    elif question.maximize == "performance" and (targets or question.minimize):
        faults.add(refusals.PERFORMANCE_WITH_TARGET.message(), "maximize")
    elif targets and "maximize" in document and question.maximize != _measure_asked_about(document):
        maximize = f"maximize: {question.maximize}"
        faults.add(refusals.TARGET_OF_ANOTHER_MEASURE.message(maximize, targets[0]), "maximize")


def _check(question: Question, document: Mapping[str, Any], has_own_prices: bool, faults: Invalid) -> None:
    targets = [key for key in (*_TARGETS, "production_target") if key in document]
    prices = [key for key in ("failure_cost", "downtime_cost", "shortfall_cost", "trip_cost") if key in document]
    _check_the_measure(question, document, faults)
    if question.target_sil and document.get("measure") == "end":
        faults.add("a SIL band is of the mean over the mission. Remove measure: end.", "target_sil")
    if question.minimize and not (targets or prices or "period_target" in document or has_own_prices):
        cause = "minimize needs a reliability to reach, or a price for failure."
        remedy = "Add target, max_unreliability, failure_cost or downtime_cost."
        of_output = " With capacities, add production_target or shortfall_cost." if "demand" in document else ""
        faults.add(f"{cause} {remedy}{of_output}", "minimize")
    if question.prices and question.max_loss == 0:
        faults.add(f"with a target of 1 nothing fails, so {prices[0]} is never paid. Remove one of them.", prices[0])
    if prices and not question.minimize:
        faults.add(f"{prices[0]} is added to the resource that is minimised. Add minimize: cost.", prices[0])
    for key, price in (("downtime_cost", question.downtime_cost), ("shortfall_cost", question.shortfall_cost)):
        if price and "mission_time" not in document:
            faults.add(f"{key} is paid over the mission. Add mission_time, or give --time.", key)


def _pays_for_failures(component: Component, resource: str | None) -> bool:
    """Say whether its own failures have a price: a failure_cost, or the work of renewing a unit that has failed."""
    return bool(component.failure_cost) or any(unit.law.uses_at_failure.get(resource or "") for unit in component.units)


def _check_crews(components: Mapping[str, Component], faults: Invalid) -> None:
    used = {resource for component in components.values() for action in component.actions for resource in action.uses}
    if resource_called("time", used) is None and not faults.faults:
        cause = "these crews share out the actions' time, and no action uses any. Add uses: {time: ...} to them."
        faults.add(f"{cause} For crews that repair, give a component its crews, or add pools.", "crews")


def _read_constraints(
    texts: list[str], components: Mapping[str, Component], parameters: Parameters, periods: int | None, faults: Invalid
) -> tuple["Constraint", ...]:
    constraints = []
    for index, text in enumerate(texts):
        from reldesign.model.keys.constraints import read_constraint

        with faults.gathering("constraints", index):
            constraints.append(read_constraint(text, components, parameters, periods))
    return tuple(constraints)


def _prices(given: Mapping[str, Any]) -> dict[str, float]:
    prices = {}
    if "failure_cost" in given:
        prices["failure"] = given["failure_cost"]
    if "downtime_cost" in given:
        prices["downtime"] = given["downtime_cost"] * given.get("mission_time", 0.0)
    if "shortfall_cost" in given:
        all_the_demand = mean_demand(given.get("demand")) * given.get("mission_time", 0.0)
        prices["shortfall"] = given["shortfall_cost"] * all_the_demand
    return prices


def _measure_asked_about(given: Mapping[str, Any]) -> str:
    """Return the measure of the target, or else of the price."""
    if given.keys().isdisjoint(_TARGETS) and given.keys() & {"production_target", "shortfall_cost"}:
        return "production"
    return "reliability"


def _target(given: Mapping[str, Any]) -> Decimal | None:
    if "target_sil" in given:
        return Decimal(10) ** -given["target_sil"]
    return 1 - given["target"] if "target" in given else given.get("max_unreliability")


def read_question(
    document: Mapping[str, Any],
    given: Mapping[str, Any],
    components: Mapping[str, Component] | None,
    parameters: Parameters,
    faults: Invalid,
) -> Question:
    """`given` has the document's keys as they were read. `components` is None if some could not be."""
    budgets, minimize, periods = _read_resources(document, given, faults)
    texts = given.get("constraints", [])
    question = Question(
        budgets=budgets,
        minimize=minimize,
        maximize=given.get("maximize") or _measure_asked_about(given),
        max_unreliability=_target(given),
        target_sil=given.get("target_sil"),
        production_target=given.get("production_target"),
        trip_cost=given.get("trip_cost"),
        failure_cost=given.get("failure_cost"),
        downtime_cost=given.get("downtime_cost"),
        shortfall_cost=given.get("shortfall_cost"),
        prices=_prices(given),
        constraints=_read_constraints(texts, components, parameters, given.get("periods"), faults)
        if components
        else (),
        max_changes=given.get("max_changes"),
        crews=given.get("crews"),
        periods=periods,
        discount_rate=given.get("discount_rate", 0.0),
    )
    has_own_prices = components is None or any(_pays_for_failures(x, minimize) for x in components.values())
    _check(question, document, has_own_prices, faults)
    if "trip_cost" in given and TRIPS not in _resources_written(document, {TRIPS}):
        faults.add("nothing trips by mistake. Give a tested law its safe_rate, or remove trip_cost.", "trip_cost")
    if question.crews and components:
        _check_crews(components, faults)
    return question
