"""Serving to others: addresses, slow lines, and a real nginx with TLS as the docs show it."""

import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from bokeh.server.util import check_allowlist
from bokeh.util.token import get_token_payload
from playwright.sync_api import expect

import explorer as ex
from explorer.ui.addresses import needs_a_name, origins, own_host
from tests.browser.driving import (
    COMMAND,
    card,
    fetch,
    free_port,
    open_tab,
    serving,
    upload,
    use_table,
)

GUIDE = (Path(__file__).parents[2] / "docs/hosting.md").read_text()
NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")


@pytest.mark.parametrize(
    "host", ["Lab.Example.org", "lab.example.org:443", "https://lab.example.org/x"]
)
def test_a_name_is_allowed_as_a_browser_gives_it(host):
    assert check_allowlist("lab.example.org", origins([host], 5006))
    assert not check_allowlist("other.example.org", origins([host], 5006))


@pytest.mark.parametrize(
    ("address", "host"),
    [
        ("0.0.0.0", "127.0.0.1"),
        ("", "127.0.0.1"),
        ("::", "localhost"),
        ("::1", "localhost"),
        ("fd00::7", "lab.example.org"),
        ("192.168.1.20", "192.168.1.20"),
    ],
)
def test_the_printed_address_is_one_that_a_browser_can_open(address, host):
    assert own_host(address, ["Lab.example.org:8443"]) == host
    assert needs_a_name(address) == (address not in ("::1", "192.168.1.20"))


def test_the_page_works_at_the_address_that_is_printed_for_ipv6(browser):
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("there is no IPv6")
    words = [*COMMAND, "--no-browser", "--address", "::1", "--port", "0"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server:
        try:
            page = browser.new_page()
            page.goto(server.stdout.readline().split()[-1])
            expect(card(page, "Local error")).to_be_visible()
            page.close()
        finally:
            server.terminate()


CONNECT = """([address, token]) => new Promise((resolve) => {
    const socket = new WebSocket(address, ["bokeh", token])
    socket.onmessage = () => resolve("answered")
    socket.onclose = () => resolve("closed")
})"""


def test_a_path_with_a_password_opens_without_its_slash_and_shows_no_secret(visit, tmp_path):
    env = os.environ | {"ANOVA_EXPLORER_PASSWORD": "open sesame"}
    words = [*COMMAND, "--no-browser", "--password", "--prefix", "/lab/anova"]
    headers = {"Authorization": "Basic c2VjcmV0"}
    with serving(words, tmp_path, env) as url:
        page = visit(f"{url}/lab/anova?order=2", ready="input", extra_http_headers=headers)
        assert f"{url}/lab/anova/\n" in (tmp_path / "server.log").read_text()
        page.context.add_cookies([{"name": "other", "value": "private", "url": url}])
        page.get_by_label("Password").fill("open sesame")
        page.get_by_label("Password").press("Enter")
        expect(page.get_by_text("129 coefficients")).to_be_visible()
        html = page.request.get(f"{url}/lab/anova").text()
        payload = get_token_payload(token := re.search(r'"token": ?"([^"]+)"', html)[1])
        assert [*payload["cookies"], *payload["headers"]] == ["anova-explorer", "Host"]
        address = f"{url.replace('http', 'ws')}/lab/anova/ws"
        assert page.evaluate(CONNECT, [address, token]) == "answered"
        page.context.clear_cookies()
        stranger = page.context.new_page()  # whose complaint in the console is no fault
        stranger.goto(f"{url}/lab/anova/")
        assert stranger.evaluate(CONNECT, [address, token]) == "closed"
        page.close()


# A server on which Bokeh's 15 s pass in a fraction of one.
IMPATIENT = """
import functools, sys, panel
from explorer.cli import main
from explorer.ui import server, slow_loading

slow_loading.PATIENCE = float(sys.argv.pop(1))
short = {"unused_session_lifetime_milliseconds": 200, "check_unused_sessions_milliseconds": 100}
panel.serve = functools.partial(panel.serve, **short)
page = server.page

def announced(source):
    print("begun", flush=True)
    panel.state.on_session_destroyed(lambda _: print("ended", flush=True))
    return page(source)

server.page = announced
main()
"""


@pytest.mark.parametrize(("patience", "sessions"), [(120, 1), (0, 2)], ids=["slow", "too slow"])
def test_a_slow_page_works_and_asks_no_other_host(visit, tmp_path, patience, sessions):
    words = [sys.executable, "-c", IMPATIENT, str(patience), "--no-browser", "--prefix", "/anova"]
    with serving(words, tmp_path) as url:
        page, held, log = visit(f"{url}/anova/metadata", ready="body"), [], tmp_path / "server.log"
        page.route("**/bokeh.min.js*", lambda route: held.append(route))
        page.goto(f"{url}/anova/?order=2", wait_until="commit")
        page.wait_for_timeout(3000)
        while not held:
            page.wait_for_timeout(100)
        held[0].continue_()
        expect(page.get_by_text("129 coefficients")).to_be_visible()
        open_tab(page, "Structure")
        page.locator(".plot text:visible").first.wait_for()
        assert log.read_text().count("begun") == sessions
        page.goto("about:blank")
        for _ in range(100):
            if log.read_text().count("ended") == sessions:
                break
            page.wait_for_timeout(100)
        assert log.read_text().count("ended") == sessions


@pytest.mark.skipif(not (NGINX or os.environ.get("REQUIRE_BROWSER")), reason="there is no nginx")
def test_a_proxy_with_tls_a_path_a_password_and_an_upload_limit(browser, tmp_path):
    port, (server,) = free_port(), re.findall(r"```nginx\n(.*?)```", GUIDE, re.DOTALL)
    make = (
        "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout lab.key -out lab.pem"
    )
    subprocess.run(make.split(), cwd=tmp_path, check=True, capture_output=True)
    words = ["--no-browser", "--password", "--host", f"LocalHost:{port}", "--prefix", "/anova"]
    env = os.environ | {"ANOVA_EXPLORER_PASSWORD": "open sesame "}
    with serving([*COMMAND, *words, "--upload-limit", "3"], tmp_path, env) as url:
        for shown, own in (
            ("listen 443", f"listen 127.0.0.1:{port}"),
            ("/etc/ssl", str(tmp_path)),
            ("http://127.0.0.1:5006", url),
        ):
            server = server.replace(shown, own)
        folders = "".join(
            f"{kind}_temp_path .;" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        main = "daemon off; master_process off; pid nginx.pid; events {}"
        (tmp_path / "nginx.conf").write_text(
            f"{main} http {{ access_log off; {folders} {server} }}"
        )
        proxy = subprocess.Popen([NGINX, "-p", tmp_path, "-c", "nginx.conf", "-e", "error.log"])
        try:
            page = browser.new_context(ignore_https_errors=True).new_page()
            site = f"https://localhost:{port}"
            page.context.add_cookies(  # 12 KB, of other programs on the same domain
                [{"name": name, "value": secrets.token_hex(1500), "url": site} for name in "abcd"]
            )
            page.goto(f"{site}/anova?order=2")
            for password in ("open sesame", "open sesame "):
                page.get_by_label("Password").fill(password)
                with page.expect_navigation():
                    page.get_by_label("Password").press("Enter")
            expect(page.get_by_text("129 coefficients")).to_be_visible()
            (large := tmp_path / "large.csv").write_bytes(b"a,1\n" * 10**6)
            upload(page, "Open or drop your file", large)
            expect(
                page.get_by_text("This file has 4.0 MB, and this server takes 3 MB.")
            ).to_be_visible()
            table = (
                ex.sample(ex.load_sample("barley"), count=50)
                .to_pandas()
                .assign(comment="x" * 50_000)
            )
            table.to_csv(path := tmp_path / "mine.csv", index=False)
            use_table(page, path)
            with page.expect_navigation():
                page.get_by_role("link", name="ANOVA Explorer").click()
            assert page.url.startswith(f"https://localhost:{port}/anova/")
            assert len(ex.load(fetch(page, "Download the table", tmp_path), "measured")) == 50
            page.context.close()
        finally:
            proxy.terminate()
