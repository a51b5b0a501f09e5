"""A result's tables, and that of the pinned results side by side."""

from html import escape

from nicegui import ui

from reldesign.reports.views.view import Table, changes, inert
from reldesign.workbench.state.desk import Outcome

_MOST_ROWS = 200


def show_table(table: Table) -> None:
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


def side_by_side(labelled: list[tuple[str, Outcome]]) -> Table:
    shown = [(label, outcome, outcome.shown) for label, outcome in labelled if outcome.shown]
    names = list(dict.fromkeys(name for _, _, each in shown for name in each.figures))
    first = shown[0][2].chosen
    rows: list[list[str]] = []
    for label, outcome, each in shown:
        proof = {"optimal": "proven", "feasible": "not proven"}.get(each.status, each.status)
        differences = changes(first, each.chosen) if each.figures else each.view.headline
        figures = [each.figures.get(name, "") for name in names]
        rows.append([label, proof, *figures, differences if rows or not each.figures else "", outcome.command_line])
    header = ["Result", "Proof", *names, "Changes from the first", "Command"]
    return Table("Pinned results, side by side", header, rows, (0, 1, len(header) - 2, len(header) - 1))
