"""What a model says of reading tables reaches each table that it is meant for."""

import math

import pytest

import reldesign as rd

MODEL = "components: old.csv\nmission_time: 1000\ndrop: {Site: South}\n"


@pytest.fixture
def model(write):
    write("old.csv", "Part,MTBF,Site\npump,1000,North\nfan,10,South\n")
    write("new.csv", "Part,MTBF,Site\nmotor,2000,North\nfan,10,South\n")
    return write("model.yaml", MODEL)


def test_a_table_that_a_change_names_is_read_by_the_models_keys(model):
    assert rd.evaluate(rd.load(model, {"components": "new.csv"})).reliability == pytest.approx(math.exp(-0.5))


@pytest.mark.parametrize(
    "runs", ["scenarios: {old: {}, new: {components: new.csv}}", "sweep: {components: [old.csv, new.csv]}"]
)
def test_a_table_that_a_study_names_is_read_by_the_models_keys(cli, write, model, runs):
    shown = cli("compare", write("study.yaml", f"model: model.yaml\nrun: evaluate\n{runs}\n")).out
    assert f"{math.exp(-1):.6f}" in shown
    assert f"{math.exp(-0.5):.6f}" in shown


def test_a_sweep_over_how_to_read_is_refused(write, model):
    with pytest.raises(rd.InputError, match="Give each value as a scenario"):
        rd.compare(write("study.yaml", "model: model.yaml\nsweep: {keep.Site: [North, South]}\n"))


def test_a_change_replaces_a_heading_however_it_is_spelt(write):
    write("parts.csv", "Part,Life\npump,0.5\n")
    model = write("model.yaml", "components: parts.csv\nmission_time: 1\ncolumns: {Life: mttf}\n")
    assert rd.evaluate(rd.load(model, columns={"life": "reliability"})).reliability == pytest.approx(0.5)


@pytest.mark.parametrize(("sites", "failures"), [(("North", "South"), 3), (("A", "B"), 5)])
def test_rows_are_kept_alike_in_a_register_and_its_records(write, sites, failures):
    rows = [f"{hours},failed,{sites[hours < 100]}" for hours in (1000, 1500, 2100, 10, 30)]
    write("log.csv", "\n".join(["Hours,Status,Site", *rows]))
    write("parts.csv", "Part,records,Site\npump,log.csv,North\nfan,log.csv,South\n")
    model = rd.load(write("model.yaml", "components: parts.csv\nmission_time: 100\nkeep: {Site: North}\n"))
    assert any(f"Fitted to the {failures} failures" in line for line in model.origin.reading)


def test_a_question_in_a_study_is_answered_in_its_scenarios(cli, write):
    write("parts.csv", "Part,MTBF,MTTR\npump,900,100\nfan,1e99,\n")
    study = "model: parts.csv\nrun: evaluate\nscenarios:\n  one:\n    mission_time: 10\n    start: new\n"
    asked = cli("compare", write("study.yaml", study)).err
    assert "--empty" not in asked
    (answer,) = (line.partition(": ")[2] for line in asked.splitlines() if line.endswith('"never"'))
    assert cli("compare", write("study.yaml", f"{study}    {answer}\n")).code == 0


@pytest.mark.parametrize("heading", ["Site", "site"])
def test_rows_to_drop_add_to_those_that_the_model_drops(write, heading):
    write("parts.csv", "Part,MTBF,Site\npump,1000,North\nfan,10,South\nbelt,10,West\n")
    model = write("model.yaml", MODEL.replace("old", "parts"))
    assert list(rd.load(model, drop={heading: "West"}).components) == ["pump"]


@pytest.mark.parametrize("heading", ["Site", "site"])
@pytest.mark.parametrize("ending", ["}}}\ndrop: {Site: South}", ", drop: {Site: South}}}}"])
def test_rows_to_drop_add_up_for_records_too(write, heading, ending):
    write("log.csv", "Hours,Status,Site\n900,F,North\n1100,F,North\n10,F,South\n10,F,West\n")
    law = "components: {pump: {fitted: {data: log.csv, law: exponential"
    model = write("model.yaml", f"mission_time: 1000\nstructure: pump\n{law}{ending}\n")
    assert rd.evaluate(rd.load(model, drop={heading: "West"})).reliability == pytest.approx(math.exp(-1))
