"""A workbench in a process of its own, and a browser to use it."""

import http.client
import os
import shlex
import shutil
import subprocess
import sys
from contextlib import contextmanager
from functools import cached_property
from http.cookies import SimpleCookie
from subprocess import PIPE
from urllib.parse import urlsplit

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
# Firefox looks up no host, and asks for no updates, lists or reports.
QUIET_FIREFOX = {
    "network.dns.disabled": True,
    "network.trr.mode": 5,
    "network.proxy.type": 0,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "app.update.auto": False,
    "app.normandy.enabled": False,
    "browser.region.update.enabled": False,
    "browser.safebrowsing.malware.enabled": False,
    "browser.safebrowsing.phishing.enabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "dom.push.connection.enabled": False,
    "extensions.update.enabled": False,
    "media.gmp-manager.updateEnabled": False,
}
FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
# tests/windows/run names a Python under Wine.
PYTHON = shlex.split(os.environ.get("SERVING_PYTHON", "")) or [sys.executable]


class Server:
    def __init__(self, path, flags=("--no-browser",)):
        command = [*PYTHON, "-m", "reldesign", "serve", str(path), *flags]
        self.process = subprocess.Popen(command, stdin=PIPE, stdout=PIPE, stderr=PIPE, encoding="utf-8")
        self.address = self.process.stdout.readline().strip()
        parts = urlsplit(self.address)
        self.port = parts.port
        self.origin = f"http://{parts.netloc}"
        self.token = parts.query.removeprefix("token=")

    @cached_property
    def prefix(self):
        """The secret path under which its pages are."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        connection.request("GET", f"/favicon.ico?token={self.token}")
        (cookie,) = SimpleCookie(connection.getresponse().getheader("set-cookie")).values()
        connection.close()
        return cookie["path"].rstrip("/")

    @property
    def home(self):
        return self.origin + self.prefix

    def kill(self):
        """Return what it wrote to standard error. That ends only once its workers have ended too."""
        self.process.kill()
        return self.process.communicate(timeout=30)[1]


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)


@contextmanager
def firefox(workspace):
    """The system's own Firefox. Playwright drives only its own build, so this takes Mozilla's driver."""
    from marionette_driver.marionette import Marionette

    log = str(workspace / "firefox.log")
    driver = Marionette(bin=FIREFOX, app="fxdesktop", port=0, headless=True, prefs=QUIET_FIREFOX, gecko_log=log)
    try:
        driver.start_session()
        driver.set_window_rect(width=1280, height=900)
        yield driver
    finally:
        driver.cleanup()
