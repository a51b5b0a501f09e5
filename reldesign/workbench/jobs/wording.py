"""What the lower layers say of flags and commands, said of the controls that do the same here.

Only whole phrases of our own are reworded, and never what is in quotation marks, so a user's names stay as they are.
"""

import re
from dataclasses import replace

from reldesign.errors import REFUSED, Doubt, Fault
from reldesign.reports.views.view import View

LABELS = {
    "time_limit": "Seconds at most",
    "gap": "Gap",
    "top": "Alternatives",
    "solver": "Solver",
    "samples": "Samples",
    "seed": "Seed",
    "runs": "Runs",
    "times": "Times",
    "by": "Rank by",
    "law": "Law",
    "time_unit": "Time unit",
    "component": "Only the component",
    "sheet": "Sheet",
    "header_row": "Header row",
    "dates": "Dates",
    "as_of": "As of",
    "assets": "Assets",
    "encoding": "Encoding",
    "time": "Mission time",
    "periods": "Periods",
    "gate": "Top event",
    "sets": "Minimal cut sets",
}


def control(name: str) -> str:
    """Return how a message names a control."""
    return f"“{LABELS[name]}”"


# Each flag that a refusal may name. Those that have no control here are named by what they do.
_FLAGS = {f"--{name.replace('_', '-')}": control(name) for name in LABELS} | {
    "--export": "an export",
    "--delta-star": "the index δ*",
    "--time-to": "the time to a reliability",
    "--observed": "observed states",
    "--repair-weight": "a weight on repair",
}
_PHRASES = {
    "Add target, max_unreliability, failure_cost or downtime_cost.": "Fill in the question's target, or a cost.",
    "components is missing. A model needs components and a structure.": "nothing is drawn yet. Add a component.",
    "starts new, set start: new.": "starts new, set “Start” to new, under “More about the model”.",
    "Add it to a component's uses.": "Select a component, and fill in how much of it is used.",
    "Add one, such as reliability: 0.95 or weibull: {scale: 8000, shape: 1.8}.": "Select it, and fill that in.",
    "Add one, or give --time.": "Fill in --time.",
    "Add it, or give --time.": "Fill in --time.",
    "Add that, or give --time.": "Fill in --time.",
    "Add mission_time, or give --time.": "Fill in --time.",
    "and give --time with one": "and fill in --time with one",
    "Evaluate each time by itself with --time.": "Put each time by itself in --time.",
    "Add periods, or give --periods.": "Fill in --periods.",
    "leave out --times and --time-to": "leave --times empty",
    "Use --times.": "Fill in --times.",
    "Use --solver search.": "Set --solver to search.",
    "Ask for fewer with --top.": "Lower --top.",
    "Ask for fewer with --samples.": "Lower --samples.",
    "Ask for fewer with --runs.": "Lower --runs.",
    "Give more --runs.": "Raise --runs.",
    "--by fussell_vesely computes it": "To compute it, set --by to fussell_vesely",
    "--by improvement may need less": "Setting --by to improvement may need less",
    "A longer --time-limit may": "Raising --time-limit may",
    "Give a longer --time-limit, or none.": "Raise --time-limit, or leave it empty.",
    "a top that --gate chooses": "the top that is chosen as --gate",
    "Choose it with --gate.": "Choose it as --gate.",
    "Choose one with --gate.": "Choose one as --gate.",
    "--gate NAME looks at one of them": "To look at one of them, choose it as --gate",
    "run optimize with --save FILE, and use that file": "press “Optimize”, and then “Adopt”",
    "--json and an Excel --output give them all": "“Excel” gives them all",
    ". Use --cache.": ". Serve a folder that can be written.",
    " `reldesign check` lists all of a file's errors.": "",
    "Give it to `reldesign compare`.": "Open it from the start page.",
    "If names look wrong, give its encoding.": "If names look wrong, choose its --encoding.",
}
_GIVE_IT_TO = re.compile(r"Give it to `reldesign [^`]*`\.")
_QUOTED = r"""(?<!\w)'[^']*'(?!\w)|(?<!\w)"[^"]*"(?!\w)"""
_FLAG = r"(?<![^\s(])--[a-z]+(?:-[a-z]+)*(?![\w-])"
_FLAG_OUTSIDE_QUOTES = re.compile(f"{_QUOTED}|{_FLAG}")
_PHRASE_OUTSIDE_QUOTES = re.compile("|".join([_QUOTED, *map(re.escape, _PHRASES)]))
# A flag is the subject of a refusal, or of a message about its value.
_ABOUT_A_FLAG = re.compile(rf"{_FLAG}(?= can have no effect|(?: [^:]*)?: )")


def _by_label(text: str) -> str:
    return _FLAG_OUTSIDE_QUOTES.sub(lambda found: _FLAGS.get(found[0], found[0]), text)


def _reworded(text: str) -> str:
    text = _PHRASE_OUTSIDE_QUOTES.sub(lambda found: _by_label(_PHRASES.get(found[0], found[0])), text)
    text = _GIVE_IT_TO.sub("Open it from the start page.", text)
    if REFUSED in text:
        return _by_label(text)
    subject = _ABOUT_A_FLAG.match(text)
    return _by_label(subject[0]) + text[subject.end() :] if subject else text


def for_the_browser(message: str) -> str:
    """
    >>> for_the_browser("'--top' has too many alternatives. Ask for fewer with --top.")
    "'--top' has too many alternatives. Lower “Alternatives”."
    """
    if isinstance(message, Doubt):
        return Doubt(_FLAGS.get(message.place, message.place), _reworded(message.cause), message.answers)
    return Fault(_reworded(message), message.path) if isinstance(message, Fault) else _reworded(message)


def view_for_the_browser(view: View) -> View:
    return replace(view, headline=_reworded(view.headline), facts=list(map(_reworded, view.facts)))
