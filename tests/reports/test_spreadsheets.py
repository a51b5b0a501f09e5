import csv

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from reldesign.formats.examples import example_files


def test_an_optimum_comes_back_as_the_engineers_own_table(cli, write):
    table = write("t.csv", "Part,Option,Maker,Reliability,Cost ($)\na,x,=A1,0.9,4\na,y,Y,0.5,4\nb,z,Z,0.8,1")
    assert cli("optimize", table, "--limit", "cost=10", "--output", "o.xlsx").code == 0
    book = CalamineWorkbook.from_path("o.xlsx")
    gains = 0.01 * 0.96, 0.04 * 0.99
    risk = 1 - 0.99 * 0.96
    assert book.get_sheet_by_index(0).to_python() == [
        [
            "Part",
            "Option",
            "Maker",
            "Reliability",
            "Cost ($)",
            "chosen units",
            "total cost ($)",
            "share of risk",
            "status",
        ],
        ["a", "x", "=A1", 0.9, 4, 2, 8, approx(gains[0] / risk), "optimal"],
        ["a", "y", "Y", 0.5, 4, 0, 0, "", "optimal"],
        ["b", "z", "Z", 0.8, 1, 2, 2, approx(gains[1] / risk), "optimal"],
    ]
    (decision,), (figures,), *_ = book.get_sheet_by_name("Summary").to_python()
    assert decision.startswith("Best design (proven): ") and figures.startswith("Reliability 0.9504")


@pytest.mark.parametrize(
    ("command", "heading", "rows"),
    [
        ("evaluate models/radio.yaml", "share of risk", 3),
        ("evaluate models/bridge.yaml --sets", "components", 8),
        ("evaluate models/four-stage-weibull.yaml --times 1,2", "time (hours)", 2),
        ("optimize models/bridge.yaml --top 2", "chosen units", 5),
        ("prioritize models/overheating.xml", "birnbaum", 6),
        ("maintain models/plant-shutdown.yaml --limit time=2", "action", 2),
        ("frontier models/cooling-plant.yaml --resource cost", "used.cost", 60),
        ("fuzzy infer 0.93 0.965 1", "strength", 2),
        ("fuzzy simulate --a 2 --b 2 --sizes 9,9 --replications 5", "mse", 4),
    ],
)
def test_every_command_with_a_table_writes_it(cli, command, heading, rows):
    args = [example_files().get(word, word) for word in command.split()]
    assert [cli(*args, "--output", name).code for name in ("o.csv", "o.xlsx")] == [0, 0]
    with open("o.csv", encoding="utf-8-sig") as file:
        header, *written = csv.reader(file)
    assert (heading in header, len(written)) == (True, rows)
    assert CalamineWorkbook.from_path("o.xlsx").get_sheet_by_index(0).to_python()[0] == header
