"""When the watch over the units ended."""

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.base.words import counted
from reldesign.formats import dates
from reldesign.formats.records.sheet import Sheet

_MATTERS = 0.1  # of all the time that was watched


def end_of_watch(sheet: Sheet, order: str | None, hours: Floats) -> tuple[float, str]:
    """Return the date up to which running units are known to work, and that in words."""
    if sheet.how.as_of:
        return dates.closing_date(sheet.how.as_of, order), sheet.how.as_of
    latest = float(np.nanmax(hours, initial=0.0))
    return latest, f"{dates.written(latest)}, the latest date in the table"


def check_the_end_matters_little(sheet: Sheet, column: int, hours: Floats, running: int, watched: float) -> None:
    """The records were drawn some time after their last entry: about as long after as the wait between two entries.

    Ask for that date if so long a wait would add much to the `watched` hours of all the units.
    """
    days = np.unique(hours[np.isfinite(hours)])
    if sheet.how.as_of or not running or len(days) < 2 or sheet.remarks.questions:
        return
    if running * np.diff(days).mean() > _MATTERS * watched:
        latest = dates.written(days[-1])
        cause = f"the fit depends on how long {counted(running, 'unit')} went on working after the last date, {latest}"
        at_once = dates.ANOTHER_AS_OF._replace(label="The records end there", value=latest)
        sheet.ask(column, cause, dates.ANOTHER_AS_OF, at_once)
