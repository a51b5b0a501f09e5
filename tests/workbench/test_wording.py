"""No flag and no command line of the lower layers reaches the page."""

import ast
import re
from pathlib import Path

import pytest

import reldesign as rd
from reldesign import refusals
from reldesign.errors import Answer, Doubt, Refusal
from reldesign.workbench.jobs.wording import LABELS, for_the_browser

PACKAGE = Path(rd.__file__).parent
FOR_A_TERMINAL = re.compile(r"(?<![\w+-])--[a-z]|`reldesign \w")
# These speak only to a terminal, or to a program; or they make the command line that the page shows on purpose.
NEVER_SHOWN = (
    "cli/",
    "reports/terminal.py",
    "reports/figures/structure.py",
    "studies/cluster.py",
    "workbench/guard.py",
    "workbench/server.py",
    "workbench/state/command_line.py",
    "workbench/jobs/wording.py",
)


def texts_in(file):
    """Yield each text of a source file but its docstrings, with an X for whatever is put into it."""
    waiting = [ast.parse(file.read_text("utf-8"))]
    for node in waiting:
        if isinstance(node, ast.JoinedStr):
            yield "".join(piece.value if isinstance(piece, ast.Constant) else "X" for piece in node.values)
            waiting += [piece for piece in node.values if not isinstance(piece, ast.Constant)]
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value
        elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
            waiting += ast.iter_child_nodes(node)


def messages():
    """A flag that stands alone is handed to a refusal, and a command to the message for a table of another kind."""
    for file in PACKAGE.rglob("*.py"):
        name = file.relative_to(PACKAGE).as_posix()
        if not name.startswith((*NEVER_SHOWN, "refusals.py")):
            for text in texts_in(file):
                text = f"Give it to `{text}`." if text.startswith("reldesign ") and "{}" in text else text
                is_alone = re.fullmatch(r"--[\w-]+", text)
                yield name, Refusal("X", text, "X", "X.").message() if is_alone else text
    yield from (("refusals.py", each.message()) for each in vars(refusals).values() if isinstance(each, Refusal))


def test_every_flag_that_a_message_names_has_a_wording_for_the_browser():
    naming = [(name, text) for name, text in messages() if FOR_A_TERMINAL.search(text)]
    assert len(naming) > 40
    assert [(name, text) for name, text in naming if FOR_A_TERMINAL.search(for_the_browser(text))] == []


def test_a_message_names_the_control_that_does_what_the_flag_does():
    with pytest.raises(rd.InputError) as refused:
        rd.evaluate(rd.Model(components={"pump": {"exponential": {"mttf": 9}}}, structure="pump"))
    assert for_the_browser(refused.value.messages[0]).endswith(f"no mission_time. Fill in “{LABELS['time']}”.")


@pytest.mark.parametrize(
    "text",
    [
        "m.yaml:3: components.--time.reliability: 2 is not a probability.",
        "No option is chosen for --gate, --top and pump.",
        "a.csv:1: column 'Use --solver search.' (cell B1): the cell holds \"--runs\".",
        "'--samples' with a pool is not supported: it isn't. Remove '--top'.",
    ],
)
def test_a_name_that_looks_like_a_flag_stays_as_it_is(text):
    assert for_the_browser(text) == text


def test_a_question_keeps_its_answers():
    question = Doubt("m.yaml", "Use --solver search.", [Answer("Today", ("as_of",), "2020-01-01")])
    worded = for_the_browser(question)
    assert (worded.cause, worded.answers) == ("Set “Solver” to search.", question.answers)
