"""Working a page in the system's Firefox, by the W3C's WebDriver BiDi protocol.

Playwright supports only a Firefox that it has patched and downloads for itself.
"""

import itertools
import json
import os
import shutil
import subprocess
import time
from contextlib import closing, contextmanager

import websocket

_NAMES = (os.environ.get("FIREFOX", ""), "firefox-esr", "firefox")
FIREFOX = next(filter(None, map(shutil.which, _NAMES)), None)
LEFT, ENTER = "\ue012", "\ue007"
# It reaches this machine alone: it looks up no name, and starts no traffic of its own.
_QUIET = {
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "network.trr.mode": 5,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "app.normandy.enabled": False,
    "browser.region.update.enabled": False,
    "browser.safebrowsing.downloads.enabled": False,
    "browser.safebrowsing.malware.enabled": False,
    "browser.safebrowsing.phishing.enabled": False,
    "datareporting.healthreport.uploadEnabled": False,
    "datareporting.usage.uploadEnabled": False,
    "dom.push.connection.enabled": False,
    "extensions.update.enabled": False,
    "media.gmp-manager.updateEnabled": False,
}
# The first element that matches and is on show, in any shadow tree. A file's input is hidden.
_FIND = """(selector, text) => {
    const within = (root) => [...root.querySelectorAll("*")]
        .flatMap((part) => [part, ...(part.shadowRoot ? within(part.shadowRoot) : [])])
    const face = (part) => (part.type == "file" ? part.parentElement : part)
    const says = (part) => `${part.ariaLabel} ${part.textContent}`.includes(text)
    const found = within(document).find((part) => part.matches(selector)
        && face(part).checkVisibility() && [face(part), ...(part.labels ?? [])].some(says))
    found?.scrollIntoView({ block: "center" })
    return found
}"""


def until(find, what):
    """Return the first true value of `find()`."""
    for _ in range(600):
        if found := find():
            return found
        time.sleep(0.1)
    raise AssertionError(f"Firefox never got to {what}")


class Tab:
    """A tab has `faults`: the errors of its scripts and its console."""

    def __init__(self, socket):
        self._socket, self._ids, self.faults = socket, itertools.count(), []
        self._ask("session.new", capabilities={})
        self._ask("session.subscribe", events=["log.entryAdded"])
        self._context = self._ask("browsingContext.create", type="tab")["context"]
        self._do("browsingContext.setViewport", viewport={"width": 1440, "height": 900})

    def _ask(self, method, **params):
        number = next(self._ids)
        self._socket.send(json.dumps({"id": number, "method": method, "params": params}))
        while (message := json.loads(self._socket.recv())).get("id") != number:
            if message["params"]["level"] == "error":
                self.faults.append(message["params"]["text"])
        assert message["type"] == "success", message
        return message["result"]

    def _do(self, method, **params):
        return self._ask(method, context=self._context, **params)

    def _call(self, function, *arguments):
        answer = self._ask(
            "script.callFunction",
            functionDeclaration=function,
            arguments=arguments,
            target={"context": self._context},
            awaitPromise=False,
        )
        assert answer["type"] == "success", answer
        return answer["result"]

    def go(self, url):
        self._do("browsingContext.navigate", url=url, wait="complete")

    def find(self, selector, text=""):
        """Wait for an element with this text or label."""
        words = [{"type": "string", "value": x} for x in (selector, text)]
        found = until(lambda: self._call(_FIND, *words).get("sharedId"), f"{selector} {text}")
        return {"sharedId": found}

    def click(self, selector, text=""):
        """Click an element once it is enabled and has come to rest."""
        places = []

        def at_rest():
            part = self.find(f"{selector}:not(:disabled)", text)
            places.append(
                self._call("(part) => JSON.stringify(part.getBoundingClientRect())", part)
            )
            return places[-4:] == places[-1:] * 4 and part

        origin = {"type": "element", "element": until(at_rest, f"a steady {selector} {text}")}
        steps = [{"type": "pointerMove", "x": 0, "y": 0, "origin": origin}]
        steps += [{"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp")]
        self._do("input.performActions", actions=[{"type": "pointer", "id": "m", "actions": steps}])

    def press(self, selector, text, keys):
        self._call("(part) => (part.focus(), part.select())", self.find(selector, text))
        steps = [{"type": kind, "value": key} for key in keys for kind in ("keyDown", "keyUp")]
        self._do("input.performActions", actions=[{"type": "key", "id": "k", "actions": steps}])

    def upload(self, label, path):
        self._do("input.setFiles", element=self.find("[type=file]", label), files=[str(path)])


@contextmanager
def firefox_tab(folder):
    """Run Firefox until the block ends. It saves downloads in `folder`."""
    (profile := folder / "profile").mkdir()
    saving = {"browser.download.folderList": 2, "browser.download.dir": str(folder)}
    lines = (f"user_pref({json.dumps(pair)[1:-1]});\n" for pair in (_QUIET | saving).items())
    (profile / "user.js").write_text("".join(lines))
    words = ["--headless", "--no-remote", "--remote-debugging-port", "0", "--profile", profile]
    log = folder / "firefox.log"
    with log.open("w") as output:
        home = os.environ | {"HOME": str(profile)}
        process = subprocess.Popen([FIREFOX, *words], stdout=output, stderr=output, env=home)
    try:
        mark = "WebDriver BiDi listening on "
        said = until(lambda: log.read_text().partition(mark)[2], "listening")
        address, direct = f"{said.split()[0]}/session", {"http_no_proxy": ["*"]}
        with closing(
            websocket.create_connection(address, 120, suppress_origin=True, **direct)
        ) as socket:
            yield Tab(socket)
    finally:
        process.terminate()
        process.wait(60)
