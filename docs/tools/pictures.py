"""Draw the manual's pictures, with the program itself."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import reldesign as rd

ROOT = Path(__file__).parent.parent.parent


def screenshot(target: Path) -> None:
    command = [sys.executable, "-m", "reldesign", "serve", "--no-browser"]
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        model = shutil.copy(ROOT / "models/cooling-plant.yaml", folder)
        server = subprocess.Popen([*command, model], stdout=subprocess.PIPE, text=True)
        try:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.goto(server.stdout.readline().strip())
            page.locator(".canvas .single").first.wait_for()
            page.get_by_role("button", name="Optimize").click()
            page.get_by_text("Showing: Best design").wait_for()
            page.locator('[data-name="pump"]').click()
            page.get_by_label("Shape").wait_for()
            page.wait_for_timeout(800)
            page.screenshot(path=target)
        finally:
            server.terminate()
            server.wait()


def main() -> None:
    skid = rd.load(ROOT / "models/skid.csv", {"mission_time": "1 year"})
    results = {
        "skid-ranking": rd.prioritize(skid),
        "skid-design": rd.optimize(skid.replace({"limits.cost": 22000})),
        "skid-frontier": rd.frontier(skid.replace({"limits.cost": 40000}), "cost"),
        "frontier": rd.frontier(rd.example("cooling-plant"), "cost"),
    }
    for name, result in results.items():
        result.plot().savefig(ROOT / f"docs/images/{name}.png", dpi=110)
    screenshot(ROOT / "docs/images/workbench.png")


if __name__ == "__main__":
    main()
