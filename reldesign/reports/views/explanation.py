"""An explained decision: a page of sentences, and then the tables that hold the rest."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from reldesign.base.words import counted, listing
from reldesign.decisions.explain.alternatives import choices_in
from reldesign.reports.views import reasons
from reldesign.reports.views.decisions import maintenance_view, optimum_view
from reldesign.reports.views.differences import risk_figure, risk_measure
from reldesign.reports.views.range_words import farthest_checked, if_it_ends, now_in_words
from reldesign.reports.views.safety import NOT_CHECKED
from reldesign.reports.views.upkeep import money
from reldesign.reports.views.view import Column, Passage, ResultTable, View, capitalised, number, spent, table_of

if TYPE_CHECKING:
    from reldesign.studies.explain.ranges import End, Range
    from reldesign.studies.explain.result import Explained

_MOST_MOVES, _MOST_RIVALS, _MOST_STEPS, _MOST_RANGES = 4, 3, 4, 6  # sentences, so that they fit on one page
_MOST_ROWS = 25  # in a terminal


def _on_against(result: Explained) -> list[str]:
    if result.against is None:
        return []
    steps = reasons.on_steps(result, result.against)
    if len(steps) > _MOST_MOVES:
        steps[_MOST_MOVES - 1 :] = [f"The table has the other {len(steps) - _MOST_MOVES + 1:,} steps."]
    return reasons.on_against(result, result.against) + steps


def _on_runners_up(result: Explained) -> list[str]:
    """Many components may have the same runner-up, which is told once."""
    told: list[Any] = []
    sentences = []
    for name, other in result.runners_up.items():
        if other and (choices := choices_in(other)) not in told:
            sentences.append(reasons.on_runner_up(result, name) if told else reasons.on_second_best(result, name))
            told.append(choices)
        if len(told) == _MOST_RIVALS:
            break
    if names := [name for name, other in result.runners_up.items() if other is None]:
        sentences.append(reasons.on_having_no_runner_up(result, names))
    return sentences


def _on_next_steps(result: Explained) -> list[str]:
    """The limits that buy nothing share one sentence."""
    buying = [name for name, other in result.next_steps.items() if other]
    idle = [name for name in result.next_steps if name not in buying]
    sentences = [reasons.on_next_step(result, name) for name in buying[:_MOST_STEPS]]
    if len(buying) > _MOST_STEPS:
        sentences.append(f"The table has {counted(len(buying) - _MOST_STEPS, 'more step')}.")
    if len(idle) > 1:
        names = listing((reasons.dated_name(result, name) for name in idle), 12, "or")
        return [*sentences, f"A higher limit on {names} would, by itself, buy nothing better."]
    return sentences + [reasons.on_next_step(result, name) for name in idle]


def _on_postponements(result: Explained) -> list[str]:
    """Tell of the jobs that can least wait, and of the one that best can."""
    jobs = sorted(result.postponements or (), key=lambda job: float("-inf") if job.cost is None else -job.cost)
    return [reasons.on_postponement(result, job) for job in jobs[:_MOST_RIVALS] + jobs[_MOST_RIVALS:][-1:]]


def _passages(result: Explained) -> list[Passage]:
    noun = reasons.noun_of(result)
    ranges = [reasons.on_range(result, own) for own in list(result.range_details.values())[:_MOST_RANGES]]
    passages = [
        Passage(f"Why not the other {noun}?", _on_against(result)),
        Passage("What is second best?", _on_runners_up(result)),
        Passage("What would a little more buy?", _on_next_steps(result)),
        Passage("What if a job is put off?", _on_postponements(result)),
        Passage("How wrong may the data be?", ranges, " ".join(reasons.on_checking(result))),
    ]
    return [passage for passage in passages if passage.sentences]


def _figures(result: Explained, decisions: list[Any]) -> list[Column]:
    def column(heading: str, cell: Any) -> Column:
        return Column(heading, [cell(each) if each else "" for each in decisions])

    columns = [column(name, lambda x, name=name: spent(x.used[name])) for name in result.used or ()]
    columns.append(column(capitalised(risk_measure(result)), lambda x: number(risk_figure(result, x), 7)))
    if result.model.question.maximize == "performance":
        columns.append(column("Expected performance", lambda x: number(x.expected_performance)))
    if result.total_cost is not None:
        columns.append(column("Total cost", lambda x: money(x.total_cost)))
    return columns


def _table_of_decisions(
    result: Explained, title: str, heading: str, others: Mapping[str, Any], none: str
) -> ResultTable:
    """The best decision has the first row."""
    names = [f"(this {reasons.noun_of(result)})", *(reasons.dated_name(result, name) for name in others)]
    moves = ["; ".join(reasons.moves_to(result, x, name)) if x else none for name, x in others.items()]
    columns = [Column(heading, names, words=True), *_figures(result, [result, *others.values()])]
    if not all(other is None or other.proven for other in others.values()):
        columns.append(Column("Proven", ["", *("no" if x and not x.proven else "yes" for x in others.values())]))
    return table_of(
        title, [*columns, Column("What differs", ["", *moves], words=True)], _MOST_ROWS, has_long_cells=True
    )


def _table_of_moves(result: Explained) -> ResultTable:
    other = result.against
    assert other and other.steps
    moves = [reasons.step_in_words(result, step) for step in other.steps]
    columns = [
        Column("Change", [f"(the other {reasons.noun_of(result)})", *moves], words=True),
        *_figures(result, [other, *other.steps]),
        Column(
            capitalised(reasons.worth_is(result)), ["", *(reasons.worth_in_words(step.worth) for step in other.steps)]
        ),
        Column("As the only change", ["", *(reasons.worth_in_words(step.worth_alone) for step in other.steps)]),
    ]
    faults = [reasons.faults_of(result, other), *(reasons.faults_of(result, step) for step in other.steps)]
    feasible = ["no" if own else "yes" for own in faults]
    columns += [Column("Feasible", feasible)] if "no" in feasible else []
    return table_of(f"From the other {reasons.noun_of(result)} to this one", columns, _MOST_ROWS)


def _table_of_ranges(result: Explained) -> ResultTable:
    def past(own: Range, end: End | None) -> str:
        if end is None:
            return "not checked"
        if end.instead:
            return f"change {reasons.names_to_change(result, own, end.instead)}"
        return reasons.past_the_end(result, own, end) if if_it_ends(end) else ""

    rows = []
    for own in result.range_details.values():
        name = capitalised(own.name.removeprefix("the ")) if own.name.startswith("the ") else own.name
        rows.append([name, now_in_words(own), *farthest_checked(own), past(own, own.low), past(own, own.high)])
    header = ["Value", "Now", "Holds from", "To", "Below that", "Above that"]
    return ResultTable("Ranges, the tightest first", header, rows, (0, 4, 5))


def _tables(result: Explained) -> list[ResultTable]:
    tables = [_table_of_moves(result)] if result.against and result.against.steps else []
    if result.runners_up:
        title = "Runners-up, the closest first"
        tables.append(_table_of_decisions(result, title, "Of", result.runners_up, "none is feasible"))
    if result.next_steps:
        tables.append(_table_of_decisions(result, "Next steps", "With more", result.next_steps, "none is better"))
    if result.postponements:
        jobs = {f"{job.component}[{job.period}]": job.instead for job in result.postponements}
        tables.append(_table_of_decisions(result, "Jobs put off by a period", "Job", jobs, "none is feasible"))
    return tables + ([_table_of_ranges(result)] if result.range_details else [])


def explained_view(result: Any) -> View:
    shown = optimum_view(result) if hasattr(result, "design") else maintenance_view(result)
    proof = [] if result.status == "optimal" else shown.facts[:1]
    shown.caveats = proof + [fact for fact in shown.facts if NOT_CHECKED in fact]
    shown.passages += _passages(result)
    shown.tables += _tables(result)
    return shown
