"""A new name, or a deletion, reaches every key that refers to the part. The model's own reader is the judge."""

import pytest

import reldesign as rd
from reldesign.formats.edits.spelling import flow, whole
from reldesign.formats.yaml_in import parse
from reldesign.workbench.editing import deleting, rows
from reldesign.workbench.editing.component import with_another_option, without_option
from reldesign.workbench.editing.mending import rename_part, rules_removed, with_records_kept
from reldesign.workbench.editing.names import names_defined, places_of

MODELS = {
    "design": """
        components:
          qa: {reliability: 0.9, units: {max: 3}}
          qb: {options: {old: {reliability: 0.8}, new: {reliability: 0.9}}, units: {max: 3}}
          qc: {reliability: 0.7}
          qd: {reliability: 0.7}
        blocks: {qe: {parallel: [qc, qd]}}
        structure: {k_of_n: {k: 2, of: [qa, qb, qe]}}
        labels: {qa: Pump, qe: Fans}
        design: {qa: 2, qb: {old: 1, new: 1}}
        constraints: [qa >= qb.new, 2*qb.old + qa <= 1e1, qc <= 1]
        common_causes: {fans: {members: [qc, qd], beta: 0.1}}
    """,
    "pools": """
        components:
          qa: {repairable: {mttf: 90, mttr: 5}, crews: team}
          qb: {repairable: {mttf: 80, mttr: 5}, spares: store}
          qc: {tested: {rate: 0.001, interval: [10, 20]}}
        structure: {series: [qa, qb, qc]}
        mission_time: 100000
        pools: {team: {crews: [1, 2]}, store: {stock: [1, 2], lead_time: 9}}
        policy: {team: {crews: 2}, store: {stock: 1}, qc: {interval: 10}}
    """,
    "dependencies": """
        mission_time: 1
        components: {qa: &law {exponential: {rate: 1}}, qb: *law, qc: *law, qd: *law, qe: *law, qf: *law}
        structure: {parallel: [qa, qb, {series: [qc, qd]}, qf]}
        dependencies: {flood: {trigger: qe, dependents: [qa, qb]}, order: {seq: [qc, qf]}, either: {mutex: [qc, qd]}}
    """,
    "tops": """
        components: {qa: {reliability: 0.9}, qb: {reliability: 0.8}, qc: {reliability: 0.7}}
        blocks: {qd: {series: [qa, qb]}, qe: {paths: [[qb], [qc]]}}
        tops: [qd, qe]
        gate: qe
    """,
    "copies": """
        components: {qa: {reliability: 0.9, units: {max: 2}}, qb: &law {reliability: 0.8}, qc: *law, qe: *law}
        blocks: {qd: {series: [qa, qb, qe]}}
        structure: {parallel: [{copies: 2, of: qd, sharing: [qb]}, qc]}
        design: {qa_1: 2, qa_2: 1}
        constraints: [qa_1 >= qa_2]
    """,
    "network": """
        components: {qa: {reliability: 0.9}, qb: {reliability: 0.8}, qc: {reliability: 0.7}, qd: {reliability: 0.6}}
        structure: {network: {source: s, sink: t, links: [[s, qc, qa], [qc, t, qb], [s, t, qd]]}}
    """,
}
DOCUMENTS = {kind: parse(text, kind) for kind, text in MODELS.items()}
PARTS = [(kind, name) for kind, document in DOCUMENTS.items() for name in sorted(names_defined(document))]


def reliability(document):
    return rd.evaluate(rd.Model(**document)).reliability


@pytest.mark.parametrize(("kind", "name"), PARTS)
def test_a_new_name_changes_nothing_else(kind, name):
    document = rename_part(DOCUMENTS[kind], name, "feed pump")
    assert name not in flow(document)
    assert reliability(document) == pytest.approx(reliability(DOCUMENTS[kind]))
    assert rename_part(document, "feed pump", name) == DOCUMENTS[kind]


@pytest.mark.parametrize(("kind", "name"), PARTS)
def test_a_deleted_part_leaves_a_valid_model_that_does_not_name_it(kind, name):
    before = DOCUMENTS[kind]
    document = deleting.delete_parts(before, [name])
    is_a_junction = (kind, name) == ("network", "qc")
    assert is_a_junction or name not in flow(document)
    rd.Model(**document)
    places = [place for place in places_of(before, name) if place[0] != "dependencies"]
    if len(places) == 1 and not is_a_junction:
        assert deleting.delete(before, places).document == document


def test_the_rules_that_go_with_a_part_are_named_and_the_others_stay():
    before = DOCUMENTS["design"]
    document = deleting.delete_parts(before, ["qc"])
    assert rules_removed(before, document) == ["the constraint qc <= 1", "the common cause fans"]
    assert document["constraints"] == before["constraints"][:2]


@pytest.mark.parametrize(("kind", "taken"), [("design", "qb"), ("design", "qe"), ("pools", "team"), ("network", "s")])
def test_a_name_that_something_else_has_is_refused(kind, taken):
    with pytest.raises(rd.InputError, match="name of something else"):
        rename_part(DOCUMENTS[kind], "qa", taken)


def test_a_name_that_is_a_number_leaves_the_numbers_of_a_constraint():
    document = rename_part(DOCUMENTS["design"], "qa", "2")
    assert rename_part(document, "2", "qa") == DOCUMENTS["design"]


def test_an_option_is_renamed_and_deleted_in_the_design_and_the_constraints():
    option = ("components", "qb", "options", "old")
    document = rows.with_cell(DOCUMENTS["design"], option, rows.NAME, "as built")
    assert document["constraints"][1] == "2*qb.`as built` + qa <= 1e1"
    assert reliability(document) == pytest.approx(reliability(DOCUMENTS["design"]))
    document = rows.delete_rows(DOCUMENTS["design"], [option]).document
    assert "old" not in flow(document) and document["design"] == {"qa": "2"}
    rd.Model(**document)


@pytest.mark.parametrize("records", ["Component,Time\npump,10\npump,30\nfan,500\nfan,700\n", "Time\n10\n30\n"])
def test_a_fitted_law_keeps_its_records_under_a_new_name_and_in_a_copy(tmp_path, records):
    def evaluate(document):
        (tmp_path / "m.yaml").write_text(whole(document))
        return rd.evaluate(rd.load(tmp_path / "m.yaml"))

    (tmp_path / "lives.csv").write_text(records)
    law = {"fitted": {"data": "lives.csv", "law": "exponential"}}
    before = {"mission_time": "5", "components": {"pump": law}, "structure": "pump"}
    first = evaluate(before)
    recorded = rd.load(tmp_path / "m.yaml").plant.origin.recorded
    fan = with_records_kept(before, rename_part(before, "pump", "fan"), recorded)
    assert evaluate(fan).reliability == pytest.approx(first.reliability)
    twins = with_records_kept(before, rows.copy_rows(before, [("components", "pump")]).document, recorded)
    assert evaluate(twins).reliability == pytest.approx(first.reliability**2)


def test_laws_that_are_aliases_of_each_other_keep_their_own_records():
    before = parse("components: {pump: &law {fitted: {data: a.csv}}, fan: *law}\nstructure: {series: [pump, fan]}", "")
    for old in ("pump", "fan"):
        after = with_records_kept(before, rename_part(before, old, "new"), {"a.csv": {"pump", "fan"}})
        assert after["components"]["new"]["fitted"]["component"] == old


def test_the_last_kind_of_unit_becomes_the_component_in_its_constraints_and_its_design():
    kinds = "{options: {a: {reliability: 0.9}, b: {reliability: 0.8}}, units: {max: 3}}"
    text = f"components: {{p: {kinds}}}\nstructure: p\nconstraints: [p.a <= 2]\ndesign: {{p: {{a: 2, b: 0}}}}"
    before = parse(text, "")
    removed = ("components", "p", "options", "b")
    after = without_option(before, removed)
    assert after == rows.delete_rows(before, [removed]).document
    assert (after["constraints"], after["design"], rules_removed(before, after)) == (["p <= 2"], {"p": "2"}, [])
    assert reliability(after) == reliability(with_another_option(after, ("components", "p"))) == pytest.approx(0.99)
    without_a = without_option(before, ("components", "p", "options", "a"))
    assert rules_removed(before, without_a) == ["the constraint p.a <= 2", "the design of p"]
