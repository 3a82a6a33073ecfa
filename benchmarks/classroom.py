"""A class of visitors at once, each a Bokeh client that moves sliders."""

import asyncio
import json
import random
import re
import tempfile
import time
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from bokeh.protocol import Protocol
from bokeh.protocol.receiver import Receiver
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

import explorer as ex
from benchmarks.measuring import print_table
from explorer.text.numbers import number
from tests.browser.driving import COMMAND, serving

_PAUSE = 3.0  # seconds between one visitor's moves
# Each slider with the values that visitors give it. The first two are powers of ten.
_SLIDERS = {
    "Model bound ε": [i / 50 for i in range(1, 40)],
    "Noise bound η": [i / 50 for i in range(1, 40)],
    "Sampling rate": [i / 100 for i in range(25, 51)],
    "Order s": [1, 2, 3],
}
_START = (np.log10(1.1), np.log10(1.1), 0.3, 3)


@cache
def _fit(rate: float, order: int) -> tuple[ex.Fit, float, float]:
    x = ex.sobol_g()
    seen = ex.sample(x, rate, noise=0.01)
    noise = np.linalg.norm(seen.values - x[tuple(seen.cells.T)])
    return ex.fit(seen, order), ex.decompose(x).distance(order), float(noise)


def _expected(settings: tuple[Any, ...]) -> str:
    eps, eta, rate, order = settings
    fit, true_eps, true_eta = _fit(rate, order)
    return number(fit.recover(10**eps * true_eps, 10**eta * true_eta).local_error)


def _models(node: Any) -> Any:
    if isinstance(node, dict) and "attributes" in node:
        yield node
    for child in (
        node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    ):
        yield from _models(child)


@dataclass
class Visitor:
    """Speaks Bokeh's protocol. It builds no models, so that the clients leave the cores free."""

    url: str
    rng: random.Random
    settings: dict[str, Any] = field(
        default_factory=lambda: dict(zip(_SLIDERS, _START, strict=True))
    )
    moves: list[tuple[float, tuple[Any, ...], str]] = field(default_factory=list)
    redrawn: int = 0  # messages that changed a plot
    summaries: asyncio.Queue[str] = field(default_factory=asyncio.Queue)

    async def _send(self, kind: str, content: dict[str, Any]) -> None:
        for part in ({"msgid": str(self.rng.random()), "msgtype": kind}, {}, content):
            await self.socket.write_message(json.dumps(part))

    async def _receive(self) -> Any:
        while (fragment := await self.socket.read_message()) is not None:
            if (message := await self.receiver.consume(fragment)) is not None:
                assert message.msgtype != "ERROR", message.content
                return message
        return None

    async def _listen(self) -> None:
        while (message := await self._receive()) is not None:
            text = json.dumps(message.content)
            self.redrawn += '"attr": "data"' in text or "ColumnDataChanged" in text
            if found := re.search(r"Local error.*?b&gt;([^&]+)", text):
                self.summaries.put_nowait(found[1])

    async def arrive(self) -> None:
        page = (await AsyncHTTPClient().fetch(self.url, request_timeout=120)).body.decode()
        token = re.findall(r'"token":"([^"]+)"', page)[0]
        address = self.url.replace("http", "ws") + "/ws"
        self.socket = await websocket_connect(address, subprotocols=["bokeh", token])
        self.receiver = Receiver(Protocol())
        await self._receive()
        await self._send("PULL-DOC-REQ", {})
        while (message := await self._receive()).msgtype != "PULL-DOC-REPLY":
            pass
        self.ids = {
            m["attributes"].get("label"): m["id"]
            for m in _models(message.content)
            if isinstance(m["attributes"].get("label"), str)
        }
        ready = {"type": "event", "name": "document_ready", "values": {"type": "map"}}
        event = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": ready}
        await self._send("PATCH-DOC", {"events": [event]})
        self.listener = asyncio.create_task(self._listen())

    async def play(self, count: int) -> None:
        await asyncio.sleep(_PAUSE * self.rng.random())
        for _ in range(count):
            name = self.rng.choice(list(_SLIDERS))
            new = self.rng.choice([v for v in _SLIDERS[name] if v != self.settings[name]])
            self.settings[name], model = new, {"id": self.ids[name]}
            assert self.summaries.empty(), "the numbers changed without a move"
            start = time.perf_counter()
            change = {"kind": "ModelChanged", "model": model, "attr": "value", "new": new}
            await self._send("PATCH-DOC", {"events": [change]})
            shown = await asyncio.wait_for(self.summaries.get(), 60)
            waited = time.perf_counter() - start
            self.moves.append((waited, tuple(self.settings.values()), shown))
            await asyncio.sleep(max(0.0, _PAUSE - waited))


async def _lesson(url: str, server: psutil.Process, size: int, moves: int) -> list[Any]:
    visitors = [Visitor(url, random.Random(1000 * size + i)) for i in range(size)]
    before = server.memory_info().rss / 1e6
    for visitor in visitors:
        await visitor.arrive()
    await asyncio.sleep(5)
    await asyncio.gather(*(visitor.play(moves) for visitor in visitors))
    during = server.memory_info().rss / 1e6
    for visitor in visitors:
        visitor.socket.close()
    await asyncio.gather(*(visitor.listener for visitor in visitors))
    await asyncio.sleep(45)  # Bokeh keeps a closed session for up to half a minute
    assert all(visitor.redrawn >= moves for visitor in visitors)
    made = [move for visitor in visitors for move in visitor.moves]
    wrong = [move for move in made if move[2] != _expected(move[1])]
    assert not wrong, f"visitors were shown numbers that are not their own: {wrong}"
    waits = np.quantile([1000 * move[0] for move in made], [0.5, 0.95]).tolist()
    return [size, len(made), *waits, before, during, server.memory_info().rss / 1e6]


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        serving([*COMMAND, "--no-browser"], Path(folder)) as url,
    ):
        (server,) = (p for p in psutil.Process().children() if "--no-browser" in p.cmdline())
        rows = [asyncio.run(_lesson(url, server, *size)) for size in ((1, 30), (30, 15), (30, 15))]
    head = ("visitors", "moves", "median, ms", "95th percentile, ms")
    print_table("A classroom", (*head, "MB before", "MB during", "MB after"), rows)
    alone, crowd = rows[0], np.mean(rows[1:], axis=0)
    print(
        f"\nAgainst one visitor: the median is {crowd[2] / alone[2]:.2f} times, and the 95th "
        f"percentile {crowd[3] / alone[3]:.2f} times (target: 5). Each visitor takes "
        f"{(rows[1][5] - rows[1][4]) / 30:.1f} MB."
    )
