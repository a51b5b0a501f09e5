"""An answer reaches every reader of its table, in the workbench as in the terminal."""

import shlex
from types import SimpleNamespace

import pytest

import reldesign as rd
from reldesign.errors import Answer, ToFill
from reldesign.formats.edits.spelling import whole
from reldesign.formats.text import NotInEncoding
from reldesign.workbench.editing.answers import filled_in
from reldesign.workbench.editing.values import with_value
from reldesign.workbench.jobs import reading
from reldesign.workbench.jobs.messages import Source
from reldesign.workbench.state.answers import Answers, KeptAnswers
from reldesign.workbench.state.command_line import as_flags, flags_between
from reldesign.workbench.state.draft import Draft
from reldesign.workbench.state.folder import Folder
from reldesign.workbench.state.linked_table import as_written, with_parts

PARTS = (
    "Part,Reliability\nPart,Chance,Site,State\npump,0.1,North,In use\nvalve,,North,In use\n"
    "fan,0.5,South,In use\nseal,0.5,North,Scrapped\nlamp,0.5,North,\n"
)
KEYS = {
    "header_row": "2",
    "columns": {"Chance": "unreliability", "State": "ignore"},
    "keep": {"Site": ["North"]},
    "drop": {"State": ["Scrapped", ""]},
    "empty": {"Chance": "0.2"},
}


@pytest.fixture
def job(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    news = []
    return SimpleNamespace(post=news.append, news=news, control=None)


def test_a_table_is_read_with_all_its_keys_by_the_check_and_by_the_command_line(job, tmp_path, cli):
    (tmp_path / "parts.csv").write_text(PARTS)
    model = {"components": "parts.csv"}
    reading.check_model(job, Source("m.yaml", whole(model | KEYS)))
    table, shown = job.news[0], job.news[-1]
    assert [column.heading for column in table.columns] == ["Part", "Chance", "Site", "State"]
    assert table.columns[2].values == ["North", "South"]
    assert shown.view.headline.startswith("Reliability 0.72,")
    for flags in (flags_between(model, model | KEYS), as_flags(KEYS)):
        assert "--set" not in flags
        assert cli("evaluate", "parts.csv", *flags).out.startswith("Reliability 0.72,"), shlex.join(flags)
    assert flags_between(model | KEYS, model) is None


def test_a_table_that_is_written_into_its_model_leaves_the_keys_of_its_records(job, tmp_path):
    (tmp_path / "parts.csv").write_text("Part,Site,Records\npump,North,lives.csv\nfan,South,lives.csv\n")
    (tmp_path / "lives.csv").write_text("Age,Status,Batch\n10,F,new\n10,F,new\n1,F,old\n")
    written = {"components": "parts.csv", "mission_time": "5", "header_row": "1"}
    written |= {"keep": {"Site": ["North"]}, "drop": {"Batch": ["old"]}}
    reading.check_model(job, Source("m.yaml", whole(written)))
    table = job.news[0]
    edited = with_value(with_parts(written, table), ("components", "pump", "fitted", "law"), "exponential")
    own = as_written(edited, written, table)
    assert own.keys() == {"components", "structure", "mission_time", "drop"}
    (tmp_path / "m.yaml").write_text(whole(own))
    assert rd.evaluate(rd.load(tmp_path / "m.yaml")).reliability == pytest.approx(0.60653066)


def test_an_answer_that_was_offered_before_another_was_given_drops_the_rows_of_both():
    answers = Answers()
    answers.answer({("drop", "State"): ["Open"]})
    answers.answer({("drop", "State"): ["Cancelled"]})
    assert answers.keys == {"drop": {"State": ["Open", "Cancelled"]}}
    answers.undo()
    (given,) = answers.given()
    answers.take_back(given)
    assert (given.words, answers.keys) == ("No rows whose State is Open", {})


@pytest.mark.parametrize(("typed", "value"), [("12000", "12000/year"), ("900/month", "900/month")])
def test_a_number_that_is_filled_in_gets_the_unit_that_its_field_shows(typed, value):
    blank = ToFill("NUMBER/year")
    assert filled_in(Answer("It covers", ("usage",), blank), {blank: typed}) == {("usage",): value}


def test_damaged_kept_answers_count_as_none(tmp_path):
    folder = Folder(tmp_path)
    KeptAnswers(folder, ["log.csv"]).answer({("dates",): "dmy"})
    assert KeptAnswers(folder, ["log.csv"]).keys == {"dates": "dmy"}
    folder.write(folder.record_name("answers", ["log.csv"]), "[")
    assert KeptAnswers(folder, ["log.csv"]).keys == {}


def test_a_text_that_the_encoding_cannot_hold_writes_no_file_until_utf8_is_chosen(tmp_path):
    folder = Folder(tmp_path, "cp1252")
    on_disk = "name: Kühler 2\r\n".encode("cp1252")
    (tmp_path / "m.yaml").write_bytes(on_disk)
    draft = Draft(["m.yaml"], "m.yaml", "name: Kühler\n", "name: Kühler λ\n")
    with pytest.raises(NotInEncoding):
        draft.save(folder, overwrite=True)
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == {"m.yaml": on_disk}
    draft.save(folder, overwrite=True, as_utf8=True)
    assert (tmp_path / "m.yaml").read_bytes() == "name: Kühler λ\r\n".encode()
    assert (tmp_path / "m-from-disk.yaml").read_bytes() == on_disk
