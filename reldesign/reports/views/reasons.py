"""The sentences of an explanation."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from reldesign.base.words import amount, counted, listing, quoted, suggestion
from reldesign.decisions.explain.alternatives import MOST_CHANGES, choices_in, loss_of
from reldesign.errors import InputError
from reldesign.reports.views.differences import (
    choice_in_words,
    effects_of,
    few_digits,
    move_in_words,
    moves_between,
    moves_in_a_line,
    told_apart,
)
from reldesign.reports.views.programme import period_noun
from reldesign.reports.views.view import spent

if TYPE_CHECKING:
    from reldesign.decisions.explain.postponing import Postponement
    from reldesign.studies.explain.against import Against
    from reldesign.studies.explain.ranges import End, Range
    from reldesign.studies.explain.result import Explained


def noun_of(result: Explained) -> str:
    return "design" if hasattr(result, "design") else "programme" if getattr(result, "programme", None) else "plan"


def _period(result: Any, period: int | str) -> str:
    return f"{period_noun(result).lower()} {period}"


def dated_name(result: Explained, name: str) -> str:
    """Return a name such as `cost[2]` as "cost in year 2"."""
    own, _, period = name.rpartition("[")
    is_dated = noun_of(result) == "programme" and own and period[:-1].isdigit()
    return f"{own} in {_period(result, period[:-1])}" if is_dated else name


def moves_to(result: Explained, other: Any, first: str = "") -> list[str]:
    before, after = ({dated_name(result, x): own for x, own in choices_in(each).items()} for each in (result, other))
    return moves_between(before, after, result.time_unit, first)


def _unless_proven(proven: bool | None) -> str:
    return "" if proven else " (not proven)"


def _would(result: Explained, other: Any, first: str = "") -> str:
    moves = moves_in_a_line(moves_to(result, other, first))
    return f"would {effects_of(result, result, other)}{_unless_proven(other.proven)}. It has {moves}."


def closest_first(result: Explained) -> list[str]:
    """Return the names that have a runner-up, by how close that is."""
    names = [name for name, other in result.runners_up.items() if other]
    return sorted(names, key=lambda name: loss_of(result.model.question, result.runners_up[name]))


def _demands(result: Explained) -> str:
    question = result.model.question
    demands = ["keeps the limits"] if question.budgets or question.max_changes is not None else []
    demands += ["keeps the constraints"] if question.constraints else []
    demands += ["meets the target"] if question.max_loss is not None else []
    return listing(demands) or "is on offer"


def on_having_no_runner_up(result: Explained, names: list[str]) -> str:
    return f"No other choice for {listing(names, last='or')} is part of any {noun_of(result)} that {_demands(result)}."


def on_runner_up(result: Explained, name: str) -> str:
    other = result.runners_up[name]
    if other is None:
        return on_having_no_runner_up(result, [name])
    return f"The best {noun_of(result)} with another choice for {name} {_would(result, other, name)}"


def on_second_best(result: Explained, name: str) -> str:
    is_open = any(question.startswith("runners_up") for question in result.unanswered)
    is_sure = not is_open and all(x is None or x.proven for x in result.runners_up.values())
    opening = f"The second best {noun_of(result)}" if is_sure else "The closest rival that was found"
    return f"{opening} {_would(result, result.runners_up[name], name)}"


def on_next_step(result: Explained, name: str) -> str:
    other = result.next_steps[name]
    if other is None:
        more = "Allowing more changes" if name == MOST_CHANGES else f"A higher limit on {dated_name(result, name)}"
        return f"{more} would, by itself, buy nothing better."
    needed = result.next_limits[name]
    limit = (
        counted(int(needed), "change") if name == MOST_CHANGES else f"{dated_name(result, name)} up to {spent(needed)}"
    )
    return f"With {limit}, the best {noun_of(result)} {_would(result, other)}"


def on_postponement(result: Explained, job: Postponement) -> str:
    is_last = job.period == len(getattr(result, "programme", ()))
    what = f"{job.action} for {job.component}"
    when = _period(result, job.period)
    putting = f"Leaving out {what} in {when}" if is_last else f"Putting off {what} from {when} to the next"
    if job.instead is None:
        return f"{putting} leaves no programme that keeps every limit, constraint and target."
    return f"{putting} would {effects_of(result, result, job.instead)}{_unless_proven(job.proven)}."


def with_unit(text: str, unit: str) -> str:
    return f"{text}{'' if unit.startswith('/') else ' '}{unit}".strip()


def now_in_words(own: Range) -> str:
    digits = 12 if 0.99 < own.value < 1 else 4
    return with_unit(amount(own.value) if own.value.is_integer() else few_digits(own.value, digits), own.unit)


def end_in_words(own: Range, end: End) -> str:
    return with_unit(told_apart(end.value, own.value)[0], own.unit)


def past_the_end(result: Explained, end: End) -> str:
    """Say what happens there."""
    if end.instead:
        return f"it is better to have {moves_in_a_line(moves_to(result, end.instead), most=2)}"
    if end.limit in result.model.question.budgets or (end.limit and "[" in end.limit):
        return f"it breaks the limit on {dated_name(result, end.limit or '')}"
    causes = {"target": "it misses the target", "model": "the model allows no such value"}
    return causes.get(end.cause, f"it breaks {end.limit}" if end.limit else "it could not be checked")


def on_range(result: Explained, own: Range) -> str:
    now = now_in_words(own)
    opening = f"The {noun_of(result)} holds{_unless_proven(own.proven)}"
    ends = [
        (f"{moves} at all" if end.value == own.value else f"{moves} {past} {end_in_words(own, end)}", end)
        for moves, past, end in (("falls", "below", own.low), ("rises", "above", own.high))
        if end and not (end.cause == "model" and end.value == 1)
    ]
    if not ends:
        return f"{opening} for {own.name} anywhere within a factor of 100 of its {now}."
    if len(ends) == 1:
        return f"{opening} until {own.name}, now {now}, {ends[0][0]}. Then {past_the_end(result, ends[0][1])}."
    return f"{opening} until {own.name}, now {now}, {ends[0][0]} or {ends[1][0]}."


def on_checking(result: Explained) -> list[str]:
    if all(own.checked == "throughout" for own in result.range_details.values()):
        return ["Each value moves alone."] if result.range_details else []
    return [
        "Each value moves alone. For data of failure and repair, the question was solved again at each end, and where "
        "the value (or a probability's odds) is off by a factor of 1.1, 1.25, 1.5, 2, 3, 5, 10, 30 and 100. A change "
        "that comes and goes between two of those would be missed."
    ]


def _faults_of(result: Explained, other: Against) -> list[str]:
    over = dict(other.over_limits)
    too_many = int(over.pop(MOST_CHANGES, 0))
    excesses = [f"on {dated_name(result, name)} by {spent(excess)}" for name, excess in over.items()]
    faults = [f"is over the limit {listing(excesses)}"] if over else []
    faults += [f"makes {counted(too_many, 'change')} too many"] if too_many else []
    faults += [f"breaks the constraint {text!r}" for text in other.broken_constraints]
    return faults + ["misses the target"] * other.misses_target


def on_against(result: Explained, other: Against, most: int) -> list[str]:
    noun = noun_of(result)
    if other.steps == []:
        return [f"The other {noun} is the same as this one."]
    sentences = [f"The other {noun} {listing(faults)}."] if (faults := _faults_of(result, other)) else []
    sentences.append(f"Going from the other {noun} to this one would {effects_of(result, other, result)}.")
    steps = other.steps or []
    for number, (before, step) in enumerate(zip([other, *steps], steps[:most], strict=False), 1):
        move = move_in_words(dated_name(result, step.name), step.before, step.after, result.time_unit)
        if len(steps) > 1:
            sentences.append(f"Step {number} of {len(steps)}, to {move}, would {effects_of(result, before, step)}.")
        else:
            sentences.append(f"The one change is to {move}.")
    return sentences


def worth_in_words(worth: float) -> str:
    return few_digits(worth) if worth else "0"


def reasons_about(result: Explained, name: str) -> list[str]:
    """Return all that the explanation says of one component or pool."""
    plant = result.model.plant
    if name not in plant.components and name not in plant.pools:
        known = [*plant.components, *plant.pools]
        raise InputError(f"No component or pool is named {quoted(name)}. {suggestion(name, known)}")
    if result.used is None:
        return [result.message or ""]
    noun = noun_of(result)
    sentences = [on_postponement(result, job) for job in result.postponements or () if job.component == name]
    if name in result.runners_up:
        chosen = choice_in_words(choices_in(result).get(name), result.time_unit)
        sentences += [f"This {noun} gives {name}: {chosen}.", on_runner_up(result, name)]
    elif any(x == f"runners_up.{name}" or x.startswith(f"postponements.{name}[") for x in result.unanswered):
        sentences.append(f"The search was stopped before it had weighed the other choices for {name}.")
    elif not sentences:
        has_actions = noun == "programme" and name in plant.components and plant.components[name].actions
        sentences.append(f"This {noun} has no job for {name}." if has_actions else f"There was no choice for {name}.")
    for limit, other in result.next_steps.items():
        if other and choices_in(other).get(name) != choices_in(result).get(name):
            sentences.append(on_next_step(result, limit))
    return sentences + [on_range(result, own) for own in result.range_details.values() if own.component == name]
