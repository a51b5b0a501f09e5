"""What a person does on the workbench's pages."""

from playwright.sync_api import expect

from reldesign.formats.examples import example_files

EXAMPLES = {name.partition("/")[2]: path for name, path in example_files().items()}


def connected(page):
    page.wait_for_function("window.did_handshake === true")


def drop(page, *paths):
    connected(page)
    page.locator("input[type=file]").set_input_files(paths)
    page.wait_for_url("**/open?*")
    connected(page)


def open_text(page, server, folder, name, text):
    (folder / name).write_bytes(text.encode())
    page.goto(f"{server.origin}/open?file={name}")
    connected(page)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def view(page, name):
    page.get_by_role("tab", name=name).click()


def part(page, name):
    return page.locator(f'.canvas [data-name="{name}"]').first


def says(page, words):
    """Wait for the headline, and return the whole of it."""
    expect(page.get_by_role("status")).to_contain_text(words)
    return page.get_by_role("status").inner_text()


def paste(page, text):
    page.evaluate(
        """(text) => {
          const clipboardData = new DataTransfer();
          clipboardData.setData("text/plain", text);
          document.activeElement.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true}));
        }""",
        text,
    )


def download(page, name):
    with page.expect_download() as started:
        press(page, name)
    return started.value.path()
