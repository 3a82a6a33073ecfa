"""Through a real nginx with TLS, set up as the docs show."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect

import explorer as ex
from explorer.ui.server import origins
from tests.browser.driving import COMMAND, card, fetch, free_port, serving, upload, use_table

GUIDE = (Path(__file__).parents[2] / "docs/hosting.md").read_text()
NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")


@pytest.mark.parametrize(
    "host", ["Lab.Example.org", "lab.example.org:443", "https://lab.example.org/x"]
)
def test_a_name_is_allowed_as_a_browser_gives_it(host):
    from bokeh.server.util import check_allowlist

    assert check_allowlist("lab.example.org", origins([host], 5006))
    assert not check_allowlist("other.example.org", origins([host], 5006))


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
            page.goto(f"https://localhost:{port}/anova/?order=2")
            for password in ("open sesame", "open sesame "):
                page.get_by_label("Password").fill(password)
                with page.expect_navigation():
                    page.get_by_label("Password").press("Enter")
            expect(card(page, "Coefficients")).to_have_text("129")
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
