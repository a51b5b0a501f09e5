"""The sentences of an explanation."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from reldesign.base.words import counted, listing, quoted, suggestion
from reldesign.decisions.explain.alternatives import MOST_CHANGES, choices_in, in_period, names_that_differ
from reldesign.errors import InputError
from reldesign.reports.views.differences import (
    at_least,
    choice_in_words,
    effects_of,
    few_digits,
    move_in_words,
    moves_between,
    moves_in_a_line,
    risk_figure,
    risk_measure,
    target_figure,
    unless_proven,
)
from reldesign.reports.views.programme import period_noun
from reldesign.reports.views.range_words import end_in_words, farthest_checked, if_it_ends, now_in_words
from reldesign.reports.views.view import spending, spent

if TYPE_CHECKING:
    from reldesign.decisions.explain.postponing import Postponement
    from reldesign.studies.explain.against import Against, Move
    from reldesign.studies.explain.ranges import End, Range
    from reldesign.studies.explain.result import Explained

_SHORT = 55  # letters for the changes at each end, where one sentence tells of two


def noun_of(result: Explained) -> str:
    return "design" if hasattr(result, "design") else "programme" if result.model.question.periods else "plan"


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


def _would(result: Explained, other: Any, first: str = "") -> str:
    moves = moves_in_a_line(moves_to(result, other, first))
    return f"would {effects_of(result, result, other)}{unless_proven(other.proven)}. It has {moves}."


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
        counted(int(needed), "change")
        if name == MOST_CHANGES
        else f"{dated_name(result, name)} up to {at_least(needed)}"
    )
    return f"With {limit}, the best {noun_of(result)} {_would(result, other)}"


def on_postponement(result: Explained, job: Postponement) -> str:
    best = choices_in(result)
    own, following = (in_period(job.component, period) for period in (job.period, job.period + 1))
    what = f"{job.action} for {job.component}"
    when = _period(result, job.period)
    is_left_out = job.period == len(getattr(result, "programme", ())) or best.get(following) == job.action
    putting = f"Leaving out {what} in {when}" if is_left_out else f"Putting off {what} from {when} to the next"
    if job.instead is None:
        return f"{putting} leaves no programme that keeps every limit, constraint and target."
    sentence = f"{putting} would {effects_of(result, result, job.instead)}{unless_proven(job.proven)}."
    instead = choices_in(job.instead)
    moves = [
        move_in_words(dated_name(result, name), best.get(name), instead.get(name), result.time_unit)
        for name in names_that_differ(best, instead)
        if name != own and (name != following or name in best)
    ]
    return (
        f"{sentence} That is with the rest planned afresh, which has {moves_in_a_line(moves)}." if moves else sentence
    )


def _the_target(result: Explained) -> str:
    figure = target_figure(result)
    return "the target" if math.isnan(figure) else f"the target of {figure:.12g}"


def names_to_change(result: Explained, own: Range, instead: Any) -> str:
    names = sorted(names_that_differ(choices_in(result), choices_in(instead)), key=lambda name: name != own.component)
    return listing((dated_name(result, name) for name in names), 3)


def past_the_end(result: Explained, own: Range, end: End, longest: float = math.inf) -> str:
    """Say what happens there. Of a better decision, the change to the value's own component is told first.

    Changes that take more than `longest` letters are only named.
    """
    if end.instead:
        moves = moves_in_a_line(moves_to(result, end.instead, own.component or ""), most=2)
        if len(moves) > longest:
            return f"it is better to change {names_to_change(result, own, end.instead)}"
        return f"it is better to have {moves}"
    if end.limit and own.name.startswith("the limit on"):
        return "it no longer fits"
    if end.limit in result.model.question.budgets or (end.limit and "[" in end.limit):
        return f"it breaks the limit on {dated_name(result, end.limit or '')}"
    causes = {"target": "it misses the target", "model": "the model allows no such value"}
    return causes.get(end.cause, f"it breaks {end.limit}" if end.limit else "it could not be checked")


def on_range(result: Explained, own: Range) -> str:
    def passing(moves: str, past: str, end: End) -> str:
        return f"{moves} at all" if end.value == own.value else f"{moves} {past} {end_in_words(own, end)}"

    opening = f"The {noun_of(result)} holds{unless_proven(own.proven)}"
    value = f"{own.name}, now {now_in_words(own)},"
    low, high = if_it_ends(own.low), if_it_ends(own.high)
    if low and high:
        ends = f"{passing('falls', 'below', low)} or {passing('rises', 'above', high)}"
        below, above = (past_the_end(result, own, end, _SHORT) for end in (low, high))
        then = f"Either way, {below}." if below == above else f"Below, {below}. Above, {above}."
        return f"{opening} until {value} {ends}. {then}"
    if end := low or high:
        passes = passing("falls", "below", end) if low else passing("rises", "above", end)
        return f"{opening} until {value} {passes}. Then {past_the_end(result, own, end)}."
    lowest, highest = farthest_checked(own)
    return f"{opening} for {value} as far as was checked: from {lowest} to {highest}."


def on_checking(result: Explained) -> list[str]:
    if not result.range_details:
        return []
    notes = ["Each value moves alone."]
    if result.screened:
        notes.append(
            f"These were picked by an estimate, from {result.screened:,} of the model's values, so another may be "
            "tighter."
        )
    if any(own.checked == "at points" for own in result.range_details.values()):
        notes.append(
            "For data of failure and repair, the question was solved again at each end, and where the value (or a "
            "probability's odds) is off by a factor of 1.1, 1.25, 1.5, 2, 3, 5, 10, 30 and 100. A change that comes "
            "and goes between two of those would be missed."
        )
    return notes


def faults_of(result: Explained, other: Against | Move) -> list[str]:
    """Return words such as "misses the target"."""
    over = dict(other.over_limits)
    too_many = int(over.pop(MOST_CHANGES, 0))
    excesses = [f"on {dated_name(result, name)} by {spent(excess)}" for name, excess in over.items()]
    faults = [f"is over the limit {listing(excesses)}"] if over else []
    faults += [f"makes {counted(too_many, 'change')} too many"] if too_many else []
    faults += [f"breaks the constraint {text!r}" for text in other.broken_constraints]
    return faults + [f"misses {_the_target(result)}"] * other.misses_target


def step_in_words(result: Explained, step: Move) -> str:
    return move_in_words(dated_name(result, step.name), step.before, step.after, result.time_unit)


def on_steps(result: Explained, other: Against) -> list[str]:
    """Return a sentence for each change that leads from the other decision to the best."""
    steps = other.steps or []
    if len(steps) == 1:
        return [f"The one change: {step_in_words(result, steps[0])}."]
    sentences = []
    for number, (before, step) in enumerate(zip([other, *steps], steps, strict=False), 1):
        sentence = f"Step {number} of {len(steps)}: {step_in_words(result, step)}. "
        sentence += f"That would {effects_of(result, before, step)}."
        faults = listing(faults_of(result, step))
        sentences.append(f"{sentence} The {noun_of(result)} so far {faults}." if faults else sentence)
    return sentences


def on_against(result: Explained, other: Against) -> list[str]:
    noun = noun_of(result)
    if other.steps == []:
        return [f"The other {noun} is the same as this one."]
    faults = listing(faults_of(result, other))
    if result.used is None:
        figures = [f"{risk_measure(result)} {few_digits(risk_figure(result, other), 6)}", *spending(other.used, {})]
        return [f"The other {noun} has {listing(figures)}. It {faults or 'is feasible'}."]
    sentences = [f"The other {noun} has {moves_in_a_line(moves_to(result, other.decision), most=4)}."]
    if faults:
        sentences[0] += f" It {faults}."
    if other.better:
        why = "is the best only of the reliabilities on a grid" if result.grid else "is not proven to be the best"
        sentences.insert(0, f"The other {noun} is better than this one, which {why}.")
    return [*sentences, f"Going from the other {noun} to this one would {effects_of(result, other, result)}."]


def worth_is(result: Explained) -> str:
    """Name the measure of a step's `worth`."""
    question = result.model.question
    if result.total_cost is not None or question.minimize:
        return f"{'total cost' if result.total_cost is not None else question.minimize} saved"
    if question.maximize == "performance":
        return "performance gained"
    return f"{'production availability' if question.maximize == 'production' else result.reliability_is} gained"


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
        sentences.append(f"The other choices for {name} were not weighed. The warnings say why.")
    elif not sentences:
        has_actions = noun == "programme" and name in plant.components and plant.components[name].actions
        sentences.append(f"This {noun} has no job for {name}." if has_actions else f"There was no choice for {name}.")
    periods = range(1, len(getattr(result, "programme", None) or ()) + 1)
    own_names = {name, *(in_period(name, period) for period in periods)}
    for limit, other in result.next_steps.items():
        if other and own_names.intersection(names_that_differ(choices_in(result), choices_in(other))):
            sentences.append(on_next_step(result, limit))
    return sentences + [on_range(result, own) for own in result.range_details.values() if own.component == name]
