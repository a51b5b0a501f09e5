"""What a person does on the workbench's pages: types key by key, holds a click, and does not press Enter."""

from playwright.sync_api import expect

from reldesign.formats.examples import example_files

EXAMPLES = {name.partition("/")[2]: path for name, path in example_files().items()}
KEY_MS = 100
CLICK_MS = 150  # long enough for the server to answer what the press set off, before the release


def connected(page):
    page.wait_for_function("window.did_handshake === true")


def drop(page, *paths):
    connected(page)
    page.locator("input[type=file]").set_input_files(paths)
    page.wait_for_url("**/open?*")
    connected(page)


def open_text(page, server, folder, name, text):
    (folder / name).write_bytes(text.encode())
    page.goto(f"{server.home}/open?file={name}")
    connected(page)


def click(locator, **how):
    locator.click(delay=CLICK_MS, **how)


def press(page, name):
    click(page.get_by_role("button", name=name, exact=True))


def solve(page):
    """Press the main button, whatever the question."""
    click(page.locator(".top .primary"))


def choose(page, label, option):
    """`page` may be a part of the page, in which the menu is looked for."""
    click(page.locator(".q-select").filter(has=_page_of(page).get_by_text(label, exact=True)))
    click(_page_of(page).get_by_role("option", name=option))
    expect(_page_of(page).get_by_role("listbox")).to_have_count(0)


def _page_of(part):
    return getattr(part, "page", part)


def view(page, name):
    click(page.get_by_role("tab", name=name))


def type_keys(page, text, pace=KEY_MS):
    page.keyboard.type(text, delay=pace)


def field(page, label):
    return page.get_by_role("textbox", name=label, exact=True)


def type_into(page, label, text):
    """Type over what a field holds, and stay in it."""
    click(field(page, label), position={"x": 5, "y": 16})
    page = _page_of(page)
    page.keyboard.press("ControlOrMeta+a")
    if text:
        type_keys(page, text)
    else:
        page.keyboard.press("Backspace")


def cell(page, row, column):
    return page.locator(f'.ag-row[row-index="{row}"] [col-id="c{column}"]')


def type_in_cell(page, row, column, text):
    """Type over what a cell holds, and stay in it."""
    click(cell(page, row, column))
    type_keys(page, text[0])
    expect(cell(page, row, column).locator("input")).to_be_focused()
    type_keys(page, text[1:])


def end_of_line(page, words):
    """Put the cursor of the YAML at the end of a line."""
    click(page.locator(".cm-line", has_text=words))
    page.keyboard.press("End")


def part(page, name):
    return page.locator(f'.canvas [data-name="{name}"]').first


def select(page, name):
    click(part(page, name))
    expect(field(page, "Name")).to_have_value(name)


def says(page, words):
    """Wait for the headline, and return the whole of it."""
    expect(page.get_by_role("status")).to_contain_text(words)
    return page.get_by_role("status").inner_text()


def written(page, file):
    """Wait until the page says that it wrote the file, and return what that holds."""
    expect(page.get_by_text(f"Wrote {file.name}.").first).to_be_visible()
    return file.read_text("utf-8")


def paste(page, text):
    page.evaluate(
        """(text) => {
          const clipboardData = new DataTransfer();
          clipboardData.setData("text/plain", text);
          const pasting = new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true});
          document.activeElement.dispatchEvent(pasting);
        }""",
        text,
    )


def download(page, name):
    with page.expect_download() as started:
        press(page, name)
    return started.value.path()
