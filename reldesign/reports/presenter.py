"""What `results.Presenter` asks for. Each way of showing a result loads its own libraries, on first use."""

from typing import TYPE_CHECKING, Any

from reldesign.results import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def as_text(result: Result) -> str:
    from reldesign.reports import terminal

    return terminal.as_text(result)


def as_html(result: Result) -> str:
    from reldesign.reports import page

    return page.as_fragment(result)


def as_figure(result: Result) -> "Figure":
    from reldesign.reports.figures import by_result as figures

    return figures.main_figure(result)


def as_rows(result: Result) -> list[list[Any]]:
    from reldesign.reports import spreadsheet

    return next(iter(spreadsheet.tables_of(result).values()))


def as_reasons(result: Any, name: str) -> list[str]:
    from reldesign.reports.views import reasons

    return reasons.reasons_about(result, name)


def write_report(result: Result, path: Any) -> None:
    from reldesign.reports import page

    page.write_report(result, path)
