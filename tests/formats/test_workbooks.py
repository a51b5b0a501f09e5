"""What a workbook's reader would pass over, and encodings that cannot be guessed."""

import json
import os
import subprocess
import sys

import pytest
import xlsxwriter
from pytest import approx

import reldesign as rd


@pytest.fixture
def book(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        yield book


def parts(book, name="Parts", reliability=0.9):
    sheet = book.add_worksheet(name)
    for line, row in enumerate([["component", "reliability", "units"], ["a", reliability, 2], ["b", reliability, 2]]):
        sheet.write_row(line, 0, row)
    return sheet


def evaluated(book, cli):
    book.close()
    book.close = lambda: None
    return cli("evaluate", "t.xlsx", "--json")


@pytest.mark.parametrize(
    ("saved", "words"), [("#DIV/0!", "the error #DIV/0!"), ("", "no saved value"), (0, "no saved")]
)
@pytest.mark.parametrize("cell", ["C3", "A2", "C1"])
def test_a_cell_without_a_value_is_never_taken_for_empty(cli, book, saved, words, cell):
    parts(book).write_formula(cell, "=1/0", None, saved)
    done = evaluated(book, cli)
    assert (done.code, words in done.err, f"cell {cell}" in done.err) == (2, True, True)


def test_a_formula_counts_as_its_saved_value_without_the_noise(cli, book):
    parts(book).write_formula("C2", "=0.1*3*10", None, 3.0000000000000004)
    assert evaluated(book, cli).json["reliability"] == approx(0.999 * 0.99)


def test_a_merged_cell_holds_for_each_of_its_rows(cli, book):
    sheet = parts(book)
    sheet.merge_range("C2:C3", 3, book.add_format())
    assert evaluated(book, cli).json["reliability"] == approx(0.999**2)


def test_hidden_and_unrelated_sheets_are_passed_over(cli, book):
    parts(book, "Old", 0.5).hide()
    log = book.add_worksheet("Log")
    log.write_column(0, 0, [-5, 1.7e12, 1e15], book.add_format({"num_format": "[h]:mm"}))
    log.write(1_000_000, 16_000, 1)
    parts(book).activate()
    assert evaluated(book, cli).json["reliability"] == approx(0.99**2)


@pytest.mark.parametrize(
    ("name", "encoding"), [("Łożysko", "cp1250"), ("Isıtıcı", "cp1254"), ("משאבה", "cp1255"), ("泵", "gbk")]
)
def test_an_encoding_can_be_stated_or_declared(cli, write, name, encoding):
    table = write("t.csv", f"component,reliability\n{name},0.9\n".encode(encoding))
    assert list(cli("convert", table, "--encoding", encoding, "--json").json["model"]["components"]) == [name]
    tree = f'<define-gate name="g"><basic-event name="{name}"/></define-gate>'
    tree += f'<define-basic-event name="{name}"><float value="0.1"/></define-basic-event>'
    text = f'<?xml version="1.0" encoding="{encoding}"?><opsa-mef><model-data>{tree}</model-data></opsa-mef>'
    model = rd.load(write("t.xml", text.encode(encoding)))
    assert (list(model.components), model.caveats) == ([name], ())


def test_an_unknown_encoding_is_refused(cli, write):
    assert "not a known encoding" in cli("check", write("t.csv", "component,reliability\na,1"), "--encoding=pl").err


def test_a_model_that_is_piped_out_keeps_its_names_under_any_console(write):
    command = [sys.executable, "-m", "reldesign", "convert", write("t.csv", "component,reliability\nمضخة,0.9")]
    printed = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}).stdout
    assert list(rd.load(write("m.yaml", printed)).components) == ["مضخة"]


@pytest.mark.parametrize("name", ["a", "a" * 1500, "a\u2028b\x7f"])
def test_any_json_is_read(write, name):
    keys = {"components": {name: {"reliability": 0.9}}, "structure": name}
    model = rd.load(write("m.json", json.dumps(keys, separators=(",", "\n :"), ensure_ascii=False)))
    assert list(model.components) == [name]
