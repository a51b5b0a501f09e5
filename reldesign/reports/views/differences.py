"""How one decision differs from another, and what comes of that, in the user's own measure and with few digits."""

import math
from collections.abc import Mapping
from typing import Any

from reldesign.base.time_units import HOURS
from reldesign.base.words import amount, base_name, counted, listing, opposite
from reldesign.decisions.explain.alternatives import beats, names_that_differ
from reldesign.reports.views.decisions import shutdown_unit
from reldesign.reports.views.key_figures import is_portfolio
from reldesign.reports.views.upkeep import policy_lines
from reldesign.reports.views.view import number, spent, units
from reldesign.studies.objective import PRODUCTION

_MOST_MOVES = 3  # that one sentence names
_SAME = 1e-9  # the share within which two figures are the same


def few_digits(value: float, digits: int = 3) -> str:
    """
    >>> few_digits(4638.94), few_digits(22822.3), few_digits(0.20312), few_digits(1499.99)
    ('4,640', '22,800', '0.203', '1,500')
    """
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if 10 ** (digits - 1) <= abs(rounded) < 1e15 else number(rounded, digits)


def unless_proven(proven: bool | None) -> str:
    return "" if proven else " (not proven)"


def at_least(needed: float) -> str:
    """Show a limit that is needed, and never a lower one.

    >>> at_least(22300.0), at_least(1 / 3), at_least(1000 / 3)
    ('22,300', '0.3334', '333.34')
    """
    shown = float(spent(needed).replace(",", ""))
    if shown >= needed * (1 - 1e-12):
        return spent(needed)
    last_place = 0.01 if needed >= 100 else 10.0 ** (math.floor(math.log10(needed)) - 3)
    return amount(shown + last_place)


def told_apart(one: float, other: float, target: float = math.nan) -> tuple[str, str]:
    """Return two numbers with just enough digits to show how they differ. One that is near 1 keeps its nines.

    >>> told_apart(0.884767, 0.881545), told_apart(0.99991, 0.99942), told_apart(1500.0, 1500.0)
    (('0.885', '0.882'), ('0.99991', '0.99942'), ('1,500', '1,500'))
    >>> told_apart(0.9907, 0.99012, target=0.99)  # neither seems to be at the target
    ('0.9907', '0.9901')
    """
    for digits in range(3, 13):
        texts = few_digits(one, digits), few_digits(other, digits)
        shown = [float(text.replace(",", "")) for text in texts]
        hides_a_risk = any(
            0.9 < x < 1 and abs(y - x) > 0.05 * (1 - x) for x, y in zip((one, other), shown, strict=True)
        )
        hides_a_margin = any(
            _differs(x, target) and (x - target) * (y - target) <= 0 for x, y in zip((one, other), shown, strict=True)
        )
        if (texts[0] != texts[1] or one == other) and not (hides_a_risk or hides_a_margin):
            break
    return texts


def _choice_in_words(choice: Mapping[str, Any], time_unit: str, joint: str = ", ") -> str:
    words = []
    for key, value in choice.items():
        if key == "units":
            words.append(units(value) if isinstance(value, Mapping) and value else counted(value or 0, "unit"))
        elif key == "stock":
            words.append(counted(value, "spare"))
        else:
            words += policy_lines({key: value}, time_unit)
    return joint.join(words)


def choice_in_words(choice: Any, time_unit: str) -> str:
    """
    >>> choice_in_words({"units": 2, "stock": 1}, "hours"), choice_in_words("renew", "hours"), choice_in_words(None, "")
    ('2 units, 1 spare', 'renew', 'no action')
    """
    return _choice_in_words(choice, time_unit) if isinstance(choice, Mapping) else choice or "no action"


def move_in_words(name: str, before: Any, after: Any, time_unit: str) -> str:
    """
    >>> move_in_words("pump", {"units": 1, "stock": 2}, {"units": 2, "stock": 2}, "hours")
    '2 × pump instead of 1'
    >>> move_in_words("seal", None, "renew", "hours"), move_in_words("seal", "renew", None, "hours")
    ('renew for seal', 'no action for seal')
    """
    if not isinstance(after, Mapping):
        instead = f" instead of {before}" if before and after else ""
        return f"{choice_in_words(after, time_unit)} for {name}{instead}"
    new = {key: value for key, value in after.items() if before.get(key) != value}
    old = {key: value for key, value in before.items() if after.get(key) != value}
    if new.keys() == {"units"}:
        count, was = new["units"], units(old["units"]) if old["units"] else "none"
        if not count:
            return f"no {name} instead of {was}"
        return f"{units(count)} {'for' if isinstance(count, Mapping) else '×'} {name} instead of {was}"
    if len(new) == 1 and new.keys() == old.keys() <= {"stock", "crews"}:
        return f"{_choice_in_words(new, time_unit)} for {name} instead of {next(iter(old.values()))}"
    if "voting" in new and not isinstance(new.get("units"), Mapping):  # which says how many units there are
        new.pop("units", None)
        old.pop("units", None)
    if not (new and old):
        return f"{name} with {_choice_in_words(after, time_unit, ' and ')}"
    now, before = (_choice_in_words(each, time_unit, " and ").replace("each of ", "") for each in (new, old))
    return f"{name} with {now} (instead of {before})"


def moves_between(before: dict[str, Any], after: dict[str, Any], time_unit: str, first: str = "") -> list[str]:
    """Compare the choices in two decisions. The move of the component that was asked about comes `first`."""
    names = sorted(names_that_differ(before, after), key=lambda name: name != first)
    return [move_in_words(name, before.get(name), after.get(name), time_unit) for name in names]


def moves_in_a_line(moves: list[str], most: int = _MOST_MOVES) -> str:
    """
    >>> moves_in_a_line(["a", "b"]), moves_in_a_line(["a", "b", "c"], most=2)
    ('a, and b', 'a, with 2 other differences')
    """
    if len(moves) > most:
        return f"{', '.join(moves[: most - 1])}, with {len(moves) - most + 1:,} other differences"
    return ", and ".join(filter(None, [", ".join(moves[:-1]), *moves[-1:]]))


def _differs(one: float, other: float) -> bool:
    return abs(one - other) > _SAME * max(abs(one), abs(other))


def _from_to(measure: str, before: float, after: float, target: float = math.nan) -> str:
    was, now = told_apart(before, after, target)
    return f"{'raise' if after > before else 'lower'} the {measure} from {was} to {now}"


def risk_measure(result: Any) -> str:
    """Return the name of the probability that the model thinks in."""
    if result.model.question.maximize == "production":
        return PRODUCTION
    if result.sil is not None and result.reliability_is.startswith("mean"):
        return "PFDavg"
    if result.model.plant.is_fault_tree:
        return "top event probability"
    good = f"mean {result.reliability_is}" if getattr(result, "programme", None) else result.reliability_is
    return good if result.unreliability is None or result.unreliability > 1e-6 else opposite(good)


def _is_more_better(result: Any) -> bool:
    measure = risk_measure(result)
    is_reliability = measure.endswith(result.reliability_is) and not measure.endswith(opposite(result.reliability_is))
    return measure == PRODUCTION or is_reliability


def risk_figure(result: Any, decision: Any) -> float:
    """Return a decision's value of the `risk_measure`."""
    if risk_measure(result) == PRODUCTION:
        return decision.production_availability
    return decision.reliability if _is_more_better(result) else decision.unreliability


def target_figure(result: Any) -> float:
    """Return the target as a value of the `risk_measure`; or NaN, if it is not one number."""
    question = result.model.question
    if question.max_loss is None or question.periods:
        return math.nan
    return float(1 - question.max_loss if _is_more_better(result) else question.max_loss)


def _effect_on_risk(result: Any, before: Any, after: Any) -> list[str]:
    question = result.model.question
    if question.maximize == "performance":
        differs = beats(question, before, after) or beats(question, after, before)
        performances = before.expected_performance, after.expected_performance
        return [_from_to("expected performance", *performances)] if differs else []
    figures = risk_measure(result), risk_figure(result, before), risk_figure(result, after), target_figure(result)
    if question.maximize == "production":
        return [_from_to(*figures)] if _differs(before.expected_shortfall, after.expected_shortfall) else []
    if is_portfolio(result) or not _differs(before.unreliability, after.unreliability):
        return []
    if result.downtime_per_year is not None and result.sil is None and result.start != "new":
        hours = (after.unreliability - before.unreliability) * float(HOURS["years"])
        return [f"{'add' if hours > 0 else 'save'} {few_digits(abs(hours), 2)} hours of downtime a year"]
    return [_from_to(*figures)]


def _effect_on_resource(result: Any, name: str, more: float) -> str:
    size = spent(float(f"{abs(more):.10g}")) if abs(more) < 1000 else f"{abs(more):,.0f}"
    raises = "raise" if more > 0 else "lower"
    if base_name(name) == "cost":
        size += name[len("cost") :]
        is_part_of_a_total = result.total_cost is not None
        return (
            f"{raises} the outlay by {size}" if is_part_of_a_total else f"cost {size} {'more' if more > 0 else 'less'}"
        )
    if base_name(name) == "time" and not hasattr(result, "design"):
        return f"{'add' if more > 0 else 'save'} {size} {shutdown_unit(result)} of work"
    if " " in name:
        return f"{raises} the sum of {name} by {size}"
    less = "fewer" if base_name(name).endswith("s") and not base_name(name).endswith("ss") else "less"
    return f"use {size} {'more' if more > 0 else less} {name}"


def effects_of(result: Any, before: Any, after: Any) -> str:
    """Return what a change from one decision to another would do, as words that follow "would"."""
    question = result.model.question
    counted_ones = {question.minimize, *question.budgets, *(question.periods.budgets if question.periods else ())}
    resources = [name for name in before.used if name in counted_ones or base_name(name) == "cost"]
    effects = [
        _effect_on_resource(result, name, after.used[name] - before.used[name])
        for name in resources
        if _differs(before.used[name], after.used[name])
    ]
    risk = _effect_on_risk(result, before, after)
    if before.total_cost is not None and _differs(before.total_cost, after.total_cost):
        more = after.total_cost - before.total_cost
        return listing(
            [*effects, *risk, f"{'raise' if more > 0 else 'lower'} the total cost by {few_digits(abs(more))}"]
        )
    is_a_tie = before.total_cost is not None or not (risk or question.minimize)
    return listing([*effects, *risk, *(["do just as well"] if is_a_tie or not (effects or risk) else [])])
