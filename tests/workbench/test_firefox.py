"""A short walk through the three views in Firefox, with real clicks and keys."""

import pytest
from serving import FIREFOX, firefox

pytestmark = pytest.mark.skipif(not FIREFOX, reason="there is no Firefox on PATH")

PLANT = """\
components:
  pump: {reliability: 0.9, uses: {cost: 2}, units: {max: 3}}  # by the maker
  fan: {reliability: 0.8, uses: {cost: 5}}
structure:
  series: [pump, fan]
"""
HEADLINE = "[role=status]"


class Person:
    def __init__(self, driver):
        from marionette_driver import Wait, errors

        self.driver = driver
        passing = (errors.NoSuchElementException, errors.StaleElementException)
        self.until = Wait(driver, timeout=30, ignored_exceptions=passing).until

    def sees(self, selector, words=""):
        def find(driver):
            elements = driver.find_elements("css selector", selector)
            return next((x for x in elements if words in x.get_property("textContent") and x.rect["width"]), None)

        return self.until(find, message=f"no {selector} says {words!r}")

    def clicks(self, selector, words=""):
        mouse = self.driver.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
        mouse.pointer_move(0, 0, origin=self.sees(selector, words)).pointer_down().pause(150).pointer_up().perform()

    def types(self, text):
        keys = self.driver.actions.sequence("key", "keyboard")
        for key in text:
            keys.send_keys(key).pause(100)
        keys.perform()

    def sees_the_name(self, name):
        self.until(lambda _: self.sees('input[aria-label="Name"]').get_property("value") == name)


def test_a_model_is_edited_in_each_view_and_saved(server, folder, tmp_path):
    from marionette_driver.keys import Keys

    (folder / "plant.yaml").write_text(PLANT)
    with firefox(tmp_path) as driver:
        person = Person(driver)
        driver.navigate(server.address)
        driver.navigate(f"{server.home}/open?file=plant.yaml")
        person.sees(HEADLINE, "Reliability 0.72,")
        person.until(lambda _: driver.execute_script("return window.did_handshake", sandbox=None))

        person.clicks('.canvas [data-name="pump"]')
        person.sees_the_name("pump")
        person.clicks('input[aria-label="Name"]')
        person.types(Keys.END + "s")
        person.clicks('.canvas [data-name="fan"]')
        person.sees_the_name("fan")
        person.types("c")
        person.sees(HEADLINE, "Reliability 0.864,")

        person.clicks("[role=tab]", "Components")
        person.clicks('.ag-row[row-index="0"] [col-id="c1"]')
        person.types(f"0.5{Keys.TAB}1,200{Keys.ENTER}")
        person.sees(HEADLINE, "Reliability 0.48,")

        person.clicks("[role=tab]", "YAML")
        person.clicks(".cm-line", "structure:")
        person.types(Keys.END + "  # drawn")
        person.clicks("button", "Save")
        person.sees("[role=alert]", "Wrote plant.yaml")
        person.clicks("button", "Optimize")
        person.sees(HEADLINE, "Best design (proven)")

    assert (folder / "plant.yaml").read_text() == (
        "components:\n"
        "  pumps: {reliability: 0.5, uses: {cost: 1200}, units: {max: 3}}  # by the maker\n"
        "  fan: {reliability: 0.8, uses: {cost: 5}}\n"
        "  fan2: {reliability: 0.8, uses: {cost: 5}}\n"
        "structure:  # drawn\n"
        "  series: [pumps, {parallel: [fan, fan2]}]\n"
    )
