import asyncio
from unittest.mock import Mock

from bokeh.protocol import Protocol
from bokeh.server.connection import ServerConnection
from bokeh.server.protocol_handler import ProtocolHandler
from tornado.websocket import WebSocketClosedError

from explorer.ui.frame import frame


def test_a_closed_tab_logs_no_error_and_an_open_one_does(caplog):
    frame("page")
    session = Mock(**{"_handle_pull.side_effect": AssertionError("a true fault")})
    connection = ServerConnection(Protocol(), Mock(), Mock(), session)

    def errors():
        caplog.clear()
        reply = asyncio.run(ProtocolHandler().handle(Protocol().create("PULL-DOC-REQ"), connection))
        assert reply.msgtype == "ERROR"
        return caplog.text

    assert "a true fault" in errors()
    connection.detach_session()
    assert errors() == ""


def test_an_update_that_a_closed_tab_never_got_is_no_error(caplog):
    async def leave_unawaited(error):
        asyncio.get_running_loop().create_future().set_exception(error)

    frame("page")
    for error in (WebSocketClosedError(), OSError("a true fault")):
        asyncio.run(leave_unawaited(error))
    assert [record.exc_info[0] for record in caplog.records] == [OSError]
