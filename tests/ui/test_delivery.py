"""Results and answers reach the browser, with a real server and a client of its protocol."""

import asyncio
import json
import threading
from contextlib import asynccontextmanager
from functools import partial

import panel as pn
import pytest
from bokeh.client.util import websocket_url_for_server_url
from bokeh.util.token import generate_jwt_token, generate_session_id
from panel.io import document as panel_document
from panel.io.state import set_curdoc
from tornado.websocket import websocket_connect

from explorer.ui.inputs import Button
from explorer.ui.state.event_loop import running_loop
from explorer.ui.state.jobs import Activity, Worker

READY = {
    "kind": "MessageSent",
    "msg_type": "bokeh_event",
    "msg_data": {"type": "event", "name": "document_ready", "values": {"type": "map"}},
}


async def read_until(socket, text):
    while text not in await asyncio.wait_for(socket.read_message(), 10):
        pass


async def loaded_page(port):
    socket = await websocket_connect(
        websocket_url_for_server_url(f"http://127.0.0.1:{port}/"),
        subprotocols=["bokeh", generate_jwt_token(generate_session_id())],
    )
    await read_until(socket, "ACK")
    for kind, content, reply in (
        ("PULL-DOC-REQ", {}, "PULL-DOC-REPLY"),
        ("PATCH-DOC", {"events": [READY]}, '"OK"'),
    ):
        for part in ({"msgid": kind, "msgtype": kind}, {}, content):
            await socket.write_message(json.dumps(part))
        await read_until(socket, reply)
    return socket


@asynccontextmanager
async def visiting(page):
    server = pn.serve(page, address="127.0.0.1", start=False, show=False, verbose=False)
    server.start()
    try:
        yield (socket := await loaded_page(server.port))
        socket.close()
    finally:
        server.stop()


@pytest.mark.skipif(not hasattr(panel_document, "_WRITE_BLOCK"), reason="Panel's queue has changed")
@pytest.mark.parametrize("cause", ["job", "click"])
def test_what_panel_leaves_in_its_queue_still_arrives(cause):
    loaded, clicks, loops = threading.Event(), [], []

    def page():
        pane, document = pn.pane.HTML("Working"), pn.state.curdoc

        def show(text):
            pane.object = text
            # An earlier message is being written, so this one is queued. That writing then ends
            # before the queue is looked at again.
            panel_document._WRITE_BLOCK[document] = True
            loops[0].call_soon_threadsafe(panel_document._WRITE_BLOCK.pop, document)

        if cause == "job":
            Worker(Activity(), show, show).submit(lambda: loaded.wait(30) and "The result")
        else:
            button = Button("Go", lambda: show("The result")).__panel__()
            clicks.append(lambda: document.add_next_tick_callback(lambda: button._handle_msg({})))
        return pane

    async def scenario():
        loops.append(asyncio.get_running_loop())
        async with visiting(page) as socket:
            loaded.set()
            for click in clicks:
                click()
            await read_until(socket, "The result")

    asyncio.run(scenario())


def test_a_job_that_a_callback_starts_in_a_worker_thread_does_not_run_there():
    pages, threads = [], []

    def page():
        pages.append((pn.state.curdoc, pane := pn.pane.HTML("Working")))
        return pane

    def work():
        threads.append(threading.current_thread())
        return "The result"

    def callback(document, pane):
        threads.append(threading.current_thread())
        with set_curdoc(document):
            Worker(Activity(), partial(setattr, pane, "object"), print).submit(work)

    async def scenario():
        async with visiting(page) as socket:
            await asyncio.to_thread(callback, *pages[0])
            await read_until(socket, "The result")

    asyncio.run(scenario())
    assert threads[0] is not threads[1]


def test_a_result_that_comes_while_its_page_is_being_made_arrives():
    def page():
        pane, done = pn.pane.HTML("Working"), threading.Event()
        Worker(Activity(), partial(setattr, pane, "object"), print).submit(
            lambda: done.set() or "The result"
        )
        if running_loop() is None:  # else no job starts before the page is made
            assert done.wait(30)
        return pane

    async def scenario():
        async with visiting(page) as socket:
            await read_until(socket, "The result")

    asyncio.run(scenario())
