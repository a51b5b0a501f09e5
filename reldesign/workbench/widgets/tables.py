"""A result's tables, and that of the pinned results side by side."""

from html import escape

from nicegui import ui

from reldesign.reports.views.view import ResultTable, briefly, changes, inert
from reldesign.workbench.state.outcome import Outcome

_MOST_ROWS = 200


def show_table(table: ResultTable) -> None:
    def cells(row: list[str], tag: str) -> str:
        styles = ("" if index in table.words else ' class="number"' for index in range(len(row)))
        texts = (
            f"<{tag}{style}><bdi>{escape(inert(text))}</bdi></{tag}>" for style, text in zip(styles, row, strict=True)
        )
        return f"<tr>{''.join(texts)}</tr>"

    body = "".join(cells(row, "td") for row in table.rows[:_MOST_ROWS])
    more = len(table.rows) - _MOST_ROWS
    ending = f'<p class="quiet">And {more:,} more rows, which are in the Excel file.</p>' if more > 0 else ""
    caption = f"<caption>{escape(inert(table.title))}</caption>"
    markup = f"<table>{caption}<thead>{cells(table.header, 'th')}</thead><tbody>{body}</tbody></table>{ending}"
    ui.html(markup, sanitize=False).classes("table")


def side_by_side(labelled: list[tuple[str, Outcome]]) -> ResultTable:
    """Designs and plans are told apart by how they differ from the first, and other results by their headlines."""
    shown = [(label, outcome.shown) for label, outcome in labelled if outcome.shown]
    names = list(dict.fromkeys(name for _, each in shown for name in each.figures))
    first = next((each for _, each in shown if each.figures), None)
    rows = []
    for label, each in shown:
        proof = {"optimal": "proven", "feasible": "not proven"}.get(each.status, each.status)
        if first is None or not each.figures:
            words = each.view.headline
        else:
            words = briefly(each.chosen) if each is first else changes(first.chosen, each.chosen)
        rows.append([label, proof, *(each.figures.get(name, "") for name in names), words])
    header = ["Result", "Proof", *names, "Decision, then changes from the first"]
    return ResultTable("Pinned results, side by side", header, rows, (0, 1, len(header) - 1))
