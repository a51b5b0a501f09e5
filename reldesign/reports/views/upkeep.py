"""Policies, outages and total costs, in words and tables."""

from collections.abc import Mapping
from typing import Any

from reldesign.base.time_units import HOURS
from reldesign.base.words import amount, counted, reliability
from reldesign.reports.views.safety import safety_facts, subsystems_table
from reldesign.reports.views.view import Column, ResultTable, duration, number, table_of, units

_POLICIES = {
    "stock": "keep {} in stock",
    "at_age": "renew at {}",
    "interval": "test every {}",
    "partial_interval": "partly every {}",
}


def _value_text(key: str, value: Any, unit: str) -> str:
    if key == "voting":
        return str(value)
    if key == "reliability":
        return f"each of reliability {reliability(value)}"
    if isinstance(value, str):
        return "run to failure"
    if key == "crews":
        return counted(value, "crew")
    return _POLICIES[key].format(value if key == "stock" else f"{amount(value)} {unit}")


def policy_lines(chosen: Mapping[str, Any], unit: str) -> list[str]:
    return [_value_text(key, value, unit) for key, value in chosen.items()]


def policy_text(chosen: Mapping[str, Any], unit: str) -> str:
    return ", ".join(policy_lines(chosen, unit))


def _pools_table(pools: Mapping[str, Mapping[str, float]]) -> ResultTable:
    columns = [Column("Of", list(pools), words=True)]
    for size, share, headings in (("crews", "busy", ("Crews", "Busy")), ("stock", "stock_out", ("Stock", "Empty"))):
        if any(size in each for each in pools.values()):
            columns.append(Column(headings[0], [str(each.get(size, "")) for each in pools.values()]))
            columns.append(
                Column(headings[1], [f"{100 * x[share]:.3g}%" if share in x else "" for x in pools.values()])
            )
    return table_of("Crews and stocks", columns, most=30)


def design_table(result: Any) -> list[ResultTable]:
    """Return the design, with what runs and what waits; and any subsystems of a safety function, crews and stocks."""
    return [*_units_table(result), *subsystems_table(result), *([_pools_table(result.pools)] if result.pools else [])]


def _units_table(result: Any) -> list[ResultTable]:
    design = result.design or {}
    policy = result.policy or {}
    duties = result.duty or {}
    components = result.model.components
    names = [name for name in components if name in design or name in policy or name in duties]
    if not names:
        return []
    columns = [
        Column("Component", names, words=True),
        Column("Units", [units(design.get(name, components[name].least)) for name in names], words=True),
    ]
    for key in ("required", "running", "waiting") if duties else ():
        columns.append(Column(key.capitalize(), [str(duties[name][key]) if name in duties else "" for name in names]))
    if policy.keys() & components.keys():
        texts = [policy_text(policy[name], result.time_unit) if name in policy else "" for name in names]
        columns.append(Column("Policy", texts, words=True))
    return [table_of("Design", columns)]


def money(value: float) -> str:
    return amount(float(f"{value:.7g}"))


def has_planned_outages(model: Any) -> bool:
    cycles = (unit.law.cycle() for part in model.components.values() for unit in part.units)
    return bool(model.plant.outages) or any(cycle and cycle.planned for cycle in cycles)


def downtime_facts(result: Any) -> list[str]:
    if result.downtime_per_year is None:
        return []
    unit = result.time_unit
    down = "short of the demand" if result.model.plant.has_production else "down"
    if result.start != "new":
        return [f"It is {down} for {number(result.downtime_per_year, 4)} {unit} a year."]
    years = result.model.plant.mission_time * float(HOURS[unit] / HOURS["years"])
    return [f"It is {down} for {number(result.downtime_per_year * years, 4)} {unit} in the mission."]


def upkeep_facts(result: Any, with_production: bool = True) -> list[str]:
    facts = []
    unit = result.time_unit
    if result.cost_breakdown:
        parts = ", ".join(f"{what} {money(cost)}" for what, cost in result.cost_breakdown.items())
        facts.append(f"The total cost is {money(result.total_cost)}: {parts}.")
        if result.cost_breakdown.get("downtime") and result.model.plant.has_production:
            facts.append(
                "downtime_cost is the price of missing the demand at all: a slight shortfall pays as much as a full "
                "outage. To pay for the output that is lost, give shortfall_cost."
            )
    facts += safety_facts(result)
    if result.failure_frequency:
        up, down = (duration(float(f"{time:.4g}"), unit) for time in (result.mean_up_time, result.mean_down_time))
        frequency = f"{number(result.failure_frequency, 4)} per {unit[:-1]}"
        is_planned_too = has_planned_outages(result.model)
        what = "frequency of outages, planned work among them," if is_planned_too else "failure frequency"
        facts.append(f"The {what} is {frequency}, the mean up time {up}, and the mean down time {down}.")
    if with_production and result.production_availability is not None and result.model.plant.is_restored:
        facts.append(f"Production availability is {reliability(result.production_availability)} of the demand.")
    return facts
