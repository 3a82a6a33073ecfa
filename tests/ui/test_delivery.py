"""Results and answers reach the browser, with a real server and a client of its protocol."""

import asyncio
import json
import threading

import panel as pn
import pytest
from bokeh.client.util import websocket_url_for_server_url
from bokeh.util.token import generate_jwt_token, generate_session_id
from panel.io import document as panel_document
from tornado.websocket import websocket_connect

from explorer.ui.inputs import Button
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


@pytest.mark.skipif(not hasattr(panel_document, "_WRITE_BLOCK"), reason="Panel's queue has changed")
@pytest.mark.parametrize("cause", ["job", "click"])
def test_what_panel_leaves_in_its_queue_still_arrives(cause):
    loaded, clicks = threading.Event(), []

    def page():
        pane, document = pn.pane.HTML("Working"), pn.state.curdoc

        def show(text):
            pane.object = text
            # An earlier message is being written, so this one is queued. That writing then ends
            # before the queue is looked at again.
            panel_document._WRITE_BLOCK[document] = True
            asyncio.get_running_loop().call_soon(panel_document._WRITE_BLOCK.pop, document)

        if cause == "job":
            Worker(Activity(), show, show).submit(lambda: loaded.wait(30) and "The result")
        else:
            button = Button("Go", lambda: show("The result")).__panel__()
            clicks.append(lambda: document.add_next_tick_callback(lambda: button._handle_msg({})))
        return pane

    async def scenario():
        server = pn.serve(page, address="127.0.0.1", start=False, show=False, verbose=False)
        server.start()
        try:
            socket = await loaded_page(server.port)
            loaded.set()
            for click in clicks:
                click()
            await read_until(socket, "The result")
            socket.close()
        finally:
            server.stop()

    asyncio.run(scenario())
