"""Who may talk to the server, and which files it touches."""

import http.client
import http.server
import os
import signal
import socket
import threading
import time
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import psutil
import pytest
import wine
from browsing import connected
from playwright.sync_api import expect
from serving import Server

import reldesign as rd
from reldesign import limits
from reldesign.formats.access import confined
from reldesign.workbench.state.draft import Draft
from reldesign.workbench.state.folder import Folder

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPGRADE = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
UPGRADE["Sec-WebSocket-Key"] = "MDEyMzQ1Njc4OWFiY2RlZg=="
MODEL = "components: {hidden_pump: {reliability: 0.9}}\nstructure: hidden_pump\n"


def ask(server, path, headers=None, body=None, cookie=True):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
    own = {"Cookie": f"reldesign-{server.port}={server.token}"} if cookie else {}
    path = path if "token=" in path else server.prefix + path
    connection.request("GET" if body is None else "POST", path, body, own | (headers or {}))
    answer = connection.getresponse()
    answer.text = "" if answer.status == 101 else answer.read().decode(errors="replace")
    connection.close()
    return answer


def test_the_token_sets_a_cookie_that_stands_in_for_it(server):
    first = ask(server, f"/?token={server.token}", cookie=False)
    cookie, *attributes = first.getheader("set-cookie").split("; ")
    assert (first.status, len(server.token) >= 32) == (200, True)
    assert {"HttpOnly", "SameSite=Strict"} <= set(attributes)
    assert ask(server, "/start", {"Cookie": f"other=1; {cookie}"}, cookie=False).status == 200


def test_the_cookie_counts_only_under_the_secret_path_which_a_refusal_keeps_to_itself(server):
    refusals = [ask(server, "/start?token=none"), ask(server, "/start", cookie=False)]
    assert [answer.status for answer in refusals] == [403, 403]
    assert len(server.prefix) > 32 and server.token not in server.prefix
    assert not any(server.prefix in f"{answer.text}{answer.getheaders()}" for answer in refusals)


def test_another_server_on_the_loopback_address_gets_no_secret(page, server):
    heard = []

    class Neighbour(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            heard.append(str(self.headers))
            self.send_error(404)

    connected(page)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Neighbour) as neighbour:
        threading.Thread(target=neighbour.serve_forever, daemon=True).start()
        page.evaluate(f"location.href = 'http://127.0.0.1:{neighbour.server_port}/start'")
        expect(page.get_by_text("Error code: 404")).to_be_visible()
        neighbour.shutdown()
    assert heard and not any(secret in headers for headers in heard for secret in (server.token, server.prefix))


@pytest.mark.skipif(os.name == "nt" or "SERVING_PYTHON" in os.environ, reason="the browser here is a shell script")
def test_the_browser_is_started_on_a_private_file_that_leads_to_the_workbench(browser, tmp_path, monkeypatch):
    started = tmp_path / "started"
    (script := tmp_path / "browser").write_text(f'#!/bin/sh\necho "$@" > {started}.part\nmv {started}.part {started}\n')
    script.chmod(0o700)
    monkeypatch.setenv("BROWSER", str(script))
    server = Server(tmp_path, flags=())
    try:
        deadline = time.monotonic() + 60
        while not started.exists() and time.monotonic() < deadline:
            time.sleep(0.05)
        words = started.read_text().strip()
        file = Path(url2pathname(urlsplit(words).path))
        assert server.token not in words and file.parent.stat().st_mode & 0o077 == 0
        with browser.new_context() as context:
            page = context.new_page()
            page.goto(words, wait_until="commit")
            page.wait_for_url(f"{server.home}/start")
            connected(page)
            page.reload()
            expect(page.get_by_text("Drop a file here")).to_be_visible()
    finally:
        server.process.send_signal(signal.SIGINT)
        server.process.communicate(timeout=30)
    assert not file.parent.exists()


@pytest.mark.parametrize(
    "path", ["/", "/?token=wrong", "/?token=%C3%A9", "/open?file=a.yaml", "/favicon.ico", "/docs", SOCKET]
)
def test_a_request_without_the_token_is_forbidden(server, path):
    assert ask(server, path, cookie=False).status == 403
    assert ask(server, path, {"Cookie": f"reldesign-{server.port}=wrong"}).status == 403


@pytest.mark.parametrize("upgrade", [{}, UPGRADE], ids=["page", "socket"])
def test_a_foreign_host_or_origin_is_forbidden_even_with_the_cookie(server, upgrade):
    path = SOCKET if upgrade else "/start"
    foreign = [{"Host": host} for host in ("other.invalid", f"other.invalid:{server.port}", "127.0.0.1:1")]
    foreign += [{"Origin": origin} for origin in ("http://other.invalid", "http://127.0.0.1:1", "null")]
    assert [ask(server, path, upgrade | headers).status for headers in foreign] == [403] * 6
    assert ask(server, path, upgrade, cookie=False).status == 403
    assert ask(server, path, upgrade | {"Origin": server.origin}).status == (101 if upgrade else 200)


@wine.lists_sockets
def test_it_listens_on_the_loopback_address_alone(server):
    ask(server, "/start")
    own = psutil.Process(server.process.pid)
    sockets = [each for process in (own, *own.children()) for each in process.net_connections()]
    assert [tuple(each.laddr) for each in sockets if each.status == "LISTEN"] == [("127.0.0.1", server.port)]
    assert {each.raddr.ip for each in sockets if each.raddr} <= {"127.0.0.1"}


@wine.makes_links
def test_a_file_outside_the_folder_is_neither_opened_nor_listed(server, folder):
    outside = folder.parent / "outside.yaml"
    outside.write_text(MODEL)
    (folder / "link.yaml").symlink_to(outside)
    (folder / "way").symlink_to(folder.parent)
    for name in ("../outside.yaml", str(outside), "link.yaml", "way/outside.yaml"):
        page = ask(server, f"/open?file={name}").text
        assert "outside the folder" in page and "hidden_pump" not in page
    assert "link.yaml" not in ask(server, "/start").text


@pytest.mark.parametrize(
    "text",
    [
        "components: ../parts.csv",
        "components: {a: {fitted: {data: ../parts.csv}}}\nstructure: a",
        "components: {a: {lifecycle: {rate: 1, life: 1, rules: ../parts.csv}}}\nstructure: a",
        '<opsa-mef xmlns:xi="http://www.w3.org/2001/XInclude"><xi:include href="../parts.csv"/></opsa-mef>',
        "model: ../parts.csv",
    ],
)
def test_a_file_cannot_name_one_outside_the_folder(tmp_path, text):
    (tmp_path / "parts.csv").write_text("component,reliability\npump,0.9")
    (served := tmp_path / "served").mkdir()
    (file := served / ("m.xml" if text[0] == "<" else "m.yaml")).write_text(text)
    with confined(served), pytest.raises(rd.InputError, match=r"outside the folder|not a file in the model's folder"):
        (rd.compare if text.startswith("model") else rd.load)(file)


@wine.makes_links
def test_nothing_is_written_through_a_link(tmp_path):
    (served := tmp_path / "served").mkdir()
    (outside := tmp_path / "outside").mkdir()
    for name in (".reldesign", "examples"):
        (served / name).symlink_to(outside)
    (served / "m.yaml").symlink_to(outside / "m.yaml")
    folder, draft = Folder(served), Draft(["m.yaml"], "m.yaml", "", MODEL)
    for write in (draft.keep, draft.save, lambda folder: folder.with_example("models/bridge.yaml")):
        with pytest.raises(rd.InputError, match="outside the folder"):
            write(folder)
    assert folder.receive("m.yaml", b"a: 1") == "m-2.yaml"
    assert list(outside.iterdir()) == []


def test_an_upload_stays_in_the_folder_and_replaces_nothing(server, folder):
    names = [ask(server, "/upload?name=../../up.csv", body=body).text for body in (b"one", b"two", b"one")]
    assert names == ["up.csv", "up-2.csv", "up.csv"]
    assert (folder / "up.csv").read_bytes() == b"one"
    assert ask(server, "/upload?name=run.py", body=b"").status == 400
    assert ask(server, "/upload?name=a.csv", body=b"", cookie=False).status == 403


def test_an_upload_past_the_limit_is_refused_before_any_of_it_is_sent(server, folder):
    answer = ask(server, "/upload?name=big.csv", {"Content-Length": str(limits.FILE_BYTES.most + 1)}, b"")
    assert (answer.status, answer.text) == (413, str(limits.FILE_BYTES.refusal("big.csv")))
    assert not (folder / "big.csv").exists()


def test_a_missing_path_or_a_port_in_use_is_one_message(cli):
    assert (done := cli("serve", "nowhere")).code == 2 and "no such file or folder" in done.err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = cli("serve", "--port", taken.getsockname()[1])
    assert (done.code, done.out, "Give another port" in done.err) == (2, "", True)


@pytest.mark.skipif(os.name == "nt", reason="Windows has no signal that one process can send for Ctrl-C")
def test_ctrl_c_ends_it_quietly_and_leaves_the_folder_as_it_was(tmp_path):
    server = Server(tmp_path)
    assert ask(server, "/start").status == 200
    server.process.send_signal(signal.SIGINT)
    assert server.process.communicate(timeout=30)[1].count("\n") == 1
    assert list(tmp_path.iterdir()) == []
