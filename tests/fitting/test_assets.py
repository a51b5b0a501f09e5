"""A log that is joined to the list of its assets."""

import pytest
import xlsxwriter
from made_up_records import AS_OF, END, answered, choice, day, fitted, history, log_of, questions, saved, weibull_fit

import reldesign as rd

UNTIL = {"as_of": AS_OF}
EVENTS, STRETCHES = history(6, scale=450)
ORDERS = log_of([event for event in EVENTS if event[2] != "Install"])
BORN = {unit: when for unit, when, word in EVENTS if word == "Install"} | {"K-9": END - 400}
ASSETS = {"Equipment no": [tag.lower() for tag in BORN], "Install date": list(map(day, BORN.values()))}
WITH_IDLE_ASSET = weibull_fit([*STRETCHES, (0, 400, False)])


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, columns in sheets.items():
            sheet = book.add_worksheet(name)
            for number, (heading, cells) in enumerate(columns.items()):
                sheet.write_column(0, number, [heading, *cells])
    return path


def pair(folder, orders=ORDERS, assets=ASSETS):
    return workbook(folder / "plant.xlsx", Assets=assets, Orders=orders)


@pytest.mark.parametrize(
    "reading", [{}, {"sheet": "orders"}, {"assets": "Assets"}, {"sheet": "Orders", "assets": "Assets"}]
)
def test_a_plain_pair_of_sheets_is_joined_and_an_asset_that_never_failed_counts(tmp_path, reading):
    result = fitted(pair(tmp_path), **UNTIL, **reading)
    assert (result.fits[0].parameters, result.warnings) == (WITH_IDLE_ASSET, [])
    assert "joined by tag to the 7 assets" in " ".join(result.reading)


def test_the_assets_may_be_in_a_file_beside_the_records(tmp_path):
    (folder := tmp_path / "far").mkdir()
    saved(folder / "assets.csv", ASSETS)
    result = fitted(saved(folder / "orders.csv", ORDERS), **UNTIL, assets="assets.csv")
    assert (result.fits[0].parameters, len(set(result.files))) == (WITH_IDLE_ASSET, 2)


def test_each_class_has_its_own_law_and_rows_chosen_from_the_assets_take_their_orders_along(tmp_path):
    file = pair(tmp_path, assets=ASSETS | {"Class": ["fan" if tag > "K-2" else "pump" for tag in BORN]})
    pumps = weibull_fit(history(6, 3, scale=450)[1])
    assert {fit.component: fit.parameters for fit in fitted(file, **UNTIL).fits}["pump"] == pumps
    for reading in ({"keep": {"Class": "pump"}}, {"drop": {"Asset": ["K-3", "K-4", "K-5", "K-9"]}}):
        (fit,) = fitted(file, **UNTIL, **reading).fits
        assert fit.parameters == pumps


def test_rows_cannot_be_chosen_by_a_site_that_only_the_orders_give(tmp_path):
    file = pair(tmp_path, ORDERS | {"Site": ["North" if tag > "K-2" else "South" for tag in ORDERS["Asset"]]})
    with pytest.raises(rd.InputError, match="which the list of assets lacks"):
        fitted(file, **UNTIL, keep={"Site": "North"})


def test_a_tag_that_no_asset_has_is_asked_about(tmp_path):
    file = pair(
        tmp_path, {x: [*cells, more] for (x, cells), more in zip(ORDERS.items(), ("Q7", day(9), "CM"), strict=True)}
    )
    (question,) = questions(file, **UNTIL)
    assert "'Q7'" in question.cause
    assert fitted(file, **answered(UNTIL, *question.answers)).fits[0].parameters == WITH_IDLE_ASSET


def test_an_unknown_heading_over_the_assets_dates_is_asked_about(tmp_path):
    file = pair(tmp_path, assets=dict(zip(["Kennung", "Seit"], ASSETS.values(), strict=True)))
    asked = questions(file, **UNTIL)
    assert fitted(file, **answered(UNTIL, asked[0].answers[0])).fits[0].parameters == WITH_IDLE_ASSET


def test_an_asset_with_no_date_or_out_of_service_is_asked_about(tmp_path):
    for change in ({"Install date": [*ASSETS["Install date"][:-1], ""]}, {"Status": ["Active"] * 6 + ["Scrapped"]}):
        file = pair(tmp_path, assets=ASSETS | change)
        (question,) = questions(file, **UNTIL)
        assert "[Assets]" in question.place
        (fit,) = fitted(file, **answered(UNTIL, choice(question, "Leave"))).fits
        assert fit.parameters == weibull_fit(STRETCHES)


def test_a_retired_asset_is_watched_until_then(tmp_path):
    file = pair(tmp_path, assets=ASSETS | {"Scrapped": [""] * 6 + [day(END - 100)]})
    (question,) = questions(file, **UNTIL)
    (fit,) = fitted(file, **answered(UNTIL, choice(question, "retired"))).fits
    assert fit.parameters == weibull_fit([*STRETCHES, (0, 300, False)])


def test_a_log_that_began_long_after_the_installations_is_asked_about(tmp_path):
    events, _ = history(3, 6, False, False, scale=1100)
    orders = [event for event in events if event[2] == "CM" and event[1] > 1800]
    born = {unit: when for unit, when, word in events if word == "Install"}
    file = pair(tmp_path, log_of(orders), {"Tag": list(born), "Installed": list(map(day, born.values()))})
    reading = UNTIL | {"events": {"CM": "repair"}}
    (question,) = questions(file, **reading)
    # Under repair the stretches of a unit join up, so its likelihood is that of one watch and its failures.
    watches = [(orders[0][1] - when, END - when, False) for when in born.values()]
    failures = [(when - born[unit], when - born[unit], True) for unit, when, _ in orders]
    (fit,) = fitted(file, **answered(reading, choice(question, "began later"))).fits
    assert (fit.parameters, fit.failures) == (weibull_fit(watches + failures), len(orders))


def test_assets_beside_records_that_are_no_log_are_refused(tmp_path):
    saved(tmp_path / "assets.csv", ASSETS)
    with pytest.raises(rd.InputError, match="assets can have no effect"):
        rd.fit(saved(tmp_path / "ages.csv", {"Life": [3, 5]}), assets="assets.csv")


def test_a_list_of_assets_with_no_dates_is_not_passed_over(tmp_path):
    file = pair(tmp_path, assets={"Tag": list(BORN), "Maker": ["Acme"] * len(BORN)})
    (question,) = questions(file, **UNTIL)
    (alone,) = fitted(file, **answered(UNTIL, choice(question, "alone"))).fits
    assert alone.parameters == weibull_fit(
        [stretch for units in range(6) for stretch in history(6, units + 1, scale=450)[1][_lives(units) + 1 :]]
    )


def _lives(units):
    return len(history(6, units, scale=450)[1])
