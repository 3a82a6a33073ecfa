import os

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driving import CHROMIUM, COMMAND, serving

FLAGS = [
    # It reaches this machine alone. To intercept requests instead would switch off its cache.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost, EXCLUDE ::1",
    "--no-proxy-server",
    # The other cores are running tests too.
    "--js-flags=--single-threaded",
    "--disable-gpu",
    "--in-process-gpu",
]


@pytest.fixture(scope="session")
def browser():
    if CHROMIUM is None:
        give_up = pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip
        give_up("no Chromium on PATH; install it, or name it in the CHROMIUM variable")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with serving([*COMMAND, "--no-browser"], folder := tmp_path_factory.mktemp("server")) as url:
        yield url, folder / "server.log"


@pytest.fixture
def dashboard(server):
    """The address of a server that many tests share. A traceback fails the test that caused it."""
    url, log = server
    before = len(log.read_text())
    yield url
    assert "Traceback" not in (written := log.read_text()[before:]), written


@pytest.fixture
def visit(browser):
    """Opens pages. Any console error, or request to another host, fails the test.

    Unless `strict`, only requests count, and style sheets are refused without a fault.
    """
    contexts, faults = [], []

    def open_page(url, size=(1440, 900), ready=".plot text", strict=True, **options):
        viewport = {"width": size[0], "height": size[1]}
        contexts.append(browser.new_context(viewport=viewport, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(30_000)

        def note(request):
            local = request.url.startswith(("http://127.0.0.1:", "file:", "blob:", "data:"))
            if not local and (strict or request.resource_type != "stylesheet"):
                faults.append(request.url)

        page.on("request", note)
        if strict:
            page.on("console", lambda m: m.type == "error" and faults.append(m.text))
            page.on("pageerror", lambda error: faults.append(str(error)))
        page.goto(url)
        page.locator(ready).first.wait_for()
        return page

    yield open_page
    seen = list(faults)
    for context in contexts:
        context.close()
    assert seen == []
