"""Small tables, and the ways of saving them."""

import csv
import io

import xlsxwriter

import reldesign as rd

PARTS = [
    ["component", "option", "reliability", "cost", "max_units"],
    ["pompe à eau", "basic", 0.9, 1200.5, 3],
    ["pompe à eau", "prime", 0.975, 2500, 3],
    ["Kühler", "std", 0.875, 12000, 2],
]
RULES = [["r1", "r2", "r3", "output"], *map(list, rd.fuzzy.Inference().rules)]


def text(rows, separator=",", number=str, ending="\n"):
    out = io.StringIO()
    cells = [[cell if isinstance(cell, str) else number(cell) for cell in row] for row in rows]
    csv.writer(out, delimiter=separator, lineterminator=ending).writerows(cells)
    return out.getvalue()


def workbook(rows):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        book.add_worksheet("Cover").write(0, 0, "Prepared for the board")
        sheet = book.add_worksheet("Data")
        for line, row in enumerate(rows):
            sheet.write_row(line + 2, 1, row)
    return data.getvalue()
