import pytest
import xlsxwriter
from pytest import approx
from sample_tables import PARTS, RULES, text, workbook

import reldesign as rd
from reldesign import limits
from reldesign.formats.examples import example_files

ARABIC = str.maketrans("0123456789.", "٠١٢٣٤٥٦٧٨٩٫")
OBSERVED = [["speaker", "tuner", "usb"], [1, 0, 2], [0, 1, 1], [2, 2, 0]]


def european(number):
    return f"{number:,.4f}".translate(str.maketrans(",.", ".,"))


WAYS = {
    "utf-8 with a mark": lambda rows: text(rows).encode("utf-8-sig"),
    "utf-16 with tabs": lambda rows: text(rows, "\t", ending="\r\n").encode("utf-16"),
    "a legacy code page": lambda rows: text(rows).encode("cp1252"),
    "old line ends": lambda rows: text(rows, ending="\r"),
    "semicolons and decimal commas": lambda rows: text(rows, ";", european),
    "thousands separators": lambda rows: text(rows, number=lambda x: f"{x:,.4f}"),
    "spaces for thousands": lambda rows: text(rows, number=lambda x: f"{x:,}".replace(",", "\u202f")),
    "currency signs": lambda rows: text(rows, number=lambda x: f"€ {x:,.2f}" if x > 99 else str(x)),
    "percentages": lambda rows: text(rows, number=lambda x: f"{100 * x:g} %" if 0 < x < 1 else str(x)),
    "Arabic-Indic digits": lambda rows: text(rows, number=lambda x: str(x).translate(ARABIC)),
    "capitals": lambda rows: text([[cell.upper().replace("_", " ") for cell in rows[0]], *rows[1:]]),
    "stray spaces": lambda rows: text([[f" {cell}\xa0" for cell in row] for row in rows]),
    "blank rows and a title": lambda rows: text([["Plant 4, revision B"], [], rows[0], [], *rows[1:], ["", ""]]),
    "a notes column": lambda rows: text([[*rows[0], "Remark"], *([*row, "see, above"] for row in rows[1:])]),
    "a sep= line": lambda rows: "sep=|\n" + text(rows, "|"),
    "Excel": workbook,
}


@pytest.mark.parametrize("way", WAYS)
def test_every_table_reads_alike_however_it_was_saved(write, way):
    def saved(rows):
        return write("table.xlsx" if way == "Excel" else "table.csv", WAYS[way](rows))

    encoding = "cp1252" if way == "a legacy code page" else None  # two accents are too few to detect it by
    result = rd.optimize(rd.load(saved(PARTS), {"limits.cost": 27700.5}, encoding=encoding))
    assert result.design == {"pompe à eau": {"basic": 3}, "Kühler": {"std": 2}}
    assert (result.reliability, result.used) == (approx((1 - 0.1**3) * (1 - 0.125**2)), {"cost": 27601.5})
    assert rd.load_rules(saved(RULES)) == RULES[1:]
    observed = rd.load_observations(saved(OBSERVED), rd.example("radio"))
    assert [[float(state) for state in row.values()] for row in observed] == OBSERVED[1:]


@pytest.mark.parametrize(("name", "encoding"), [("مضخة المياه الرئيسية", "cp1256"), ("Главный насос", "cp1251")])
def test_other_code_pages_are_found_and_the_guess_is_stated(write, name, encoding):
    model = rd.load(write("t.csv", f"component,reliability\n{name},0.9\n".encode(encoding)))
    assert list(model.components) == [name]
    assert encoding in rd.evaluate(model).warnings[0]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ('component,reliability,cost\na,0.9,"1,200"\nb,0.9,800', ["t.csv:2", "cell C2", "1.2 or 1200"]),
        ("component;reliability;cost\na;0,9;1.200", ["cell C2", "ambiguous"]),
        ("component,reliabilty,cost\na,0.9,40", ["Did you mean 'reliability'"]),
        ("component,reliability,max_unts\na,0.9,4", ["Did you mean 'max_units'"]),
        ("component,reliability,cost\na,0,9,40", ["more cells"]),
        ("component,reliability\na,0.9\na,0.8", ["t.csv:3", "line 2 too"]),
        ("component,reliability,mttf\na,0.9,100", ["do not make one law"]),
        ('component,reliability,notes\na,0.9,"5 inch\nb,0.8,x\n', ["t.csv:2", "quotation"]),
        ("component,option,reliability,max_units\na,p,0.9,2\na,q,0.9,3", ["cell D3", "differs"]),
        ("name,price\na,1", ["no column gives a law"]),
        ("colour,price\na,1", [":1"]),
        ("1,2\n3,4", ["no header"]),
    ],
)
def test_a_doubtful_table_is_refused_by_cell_and_cause(cli, write, rows, words):
    done = cli("evaluate", write("t.csv", rows).name)
    assert (done.code, [word for word in words if word not in done.err]) == (2, [])


@pytest.mark.parametrize(
    ("cell", "words"), [("", "empty"), ("n/a", "only 'n/a'"), ("ask", "not a number"), ("(40)", "not negative")]
)
def test_a_bad_cost_is_refused_if_it_is_limited(cli, write, cell, words):
    done = cli("optimize", write("t.csv", f"component,reliability,cost\na,0.9,40\nb,0.9,{cell}"), "--limit", "cost=99")
    assert (done.code, "t.csv:3" in done.err, words in done.err) == (2, True, True)


@pytest.mark.parametrize(("other", "cost"), [("1,5", 2.7), ("1,000,000", 1001200), ("0.5", 1200.5)])
def test_a_column_settles_its_own_commas(write, other, cost):
    model = rd.load(write("t.tsv", f"component\treliability\tcost\na\t0.9\t1,200\nb\t0.9\t{other}"))
    assert rd.evaluate(model).used == {"cost": cost}


def test_the_output_says_how_each_column_was_read(cli):
    out = cli("optimize", example_files()["models/parts.csv"], "--time", 1000, "--limit", "cost=25000").out
    assert all(said in out for said in ("0.680011", "'Cost' as the resource cost", "text: 'Description'", "in series"))


def test_a_model_gives_a_table_its_structure_and_each_row_its_own_law(write):
    write(
        "p.csv",
        "component,failure_rate,mttf,mttr,units,Unit Cost\na,0.001,,never,2,3\nb,,90,10,1,4\nTotal,0.001,,,,7\n",
    )
    keys = "components: p.csv, structure: {parallel: [a, b]}, mission_time: 1, start: running, limits: {unit_cost: 10}"
    model = rd.load(write("m.yaml", f"{{{keys}}}"))
    result = rd.evaluate(model)
    assert (result.unreliability, result.used) == (approx(0.0009995**2 * 0.1, rel=1e-6), {"unit_cost": 10})


def test_a_workbook_with_one_far_cell_is_refused_before_it_is_laid_out(cli, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "component")
        sheet.write(1_000_000, 16_000, 1)
    assert "limit of 5,000,000 cells" in cli("evaluate", "far.xlsx").err


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("speaker,tuner,ubs\n0,0,0", "Did you mean 'usb'"),
        ("speaker,tuner,usb\n0,0,0\n0,3,0", "o.csv:3: tuner: tuner has no state 3"),
    ],
)
def test_observations_with_unknown_names_or_states_are_refused(cli, write, rows, words):
    assert words in cli("prioritize", example_files()["models/radio.yaml"], "--observed", write("o.csv", rows)).err


def test_a_separator_inside_a_cell_does_not_count_towards_the_limit(write, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_CELLS", limits.TABLE_CELLS._replace(most=4))
    rows = 'component,reliability\n"a, b, c",0.9\n'
    assert list(rd.load(write("t.csv", rows)).components) == ["a, b, c"]
    with pytest.raises(rd.InputError, match="past the limit of 4 cells"):
        rd.load(write("t.csv", rows + "d,0.8\n"))
