"""Serve the page on loopback, at an address that holds a secret."""

import asyncio
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from bokeh.application import Application
from bokeh.application.handlers import FunctionHandler
from bokeh.document import Document
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from bokeh.util.token import generate_secret_key, generate_session_id
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop, PeriodicCallback
from tornado.netutil import bind_sockets

from drivers.errors import HilError, reason
from hil.panel.operator import Operator
from hil.panel.page import REFRESH_MS, Page

LOOPBACK = "127.0.0.1"
LAST_WORDS_S = 0.8  # for the page to show why it has ended


@contextmanager
def serving(operator: Operator, port: int) -> Iterator[str]:
    """Give the address. The server has a thread of its own, and never touches the backend.

    The secret is a signed session id. Every tab has that one session, and so shows one document.
    """
    try:
        sockets = bind_sockets(port, LOOPBACK)
    except OSError as error:
        cause = f"cannot listen on port {port}: {reason(error)}"
        raise HilError(cause, "Give another --panel-port, or none") from None
    key = generate_secret_key().encode()

    def fill(document: Document) -> None:
        Page(operator, document)

    async def serve() -> None:
        application = BokehTornado(
            {"/": Application(FunctionHandler(fill))},
            secret_key=key,
            sign_sessions=True,
            generate_session_ids=False,
            extra_websocket_origins=[LOOPBACK, "localhost"],  # on any port, for an SSH tunnel
        )
        http = HTTPServer(application)
        http.add_sockets(sockets)
        server = BaseServer(IOLoop.current(), application, http)
        server.start()
        PeriodicCallback(lambda: _note_tabs(server, operator), REFRESH_MS).start()
        await asyncio.to_thread(is_over.wait)
        server.stop(wait=False)

    is_over = threading.Event()
    threading.Thread(target=lambda: asyncio.run(serve()), daemon=True).start()
    secret = generate_session_id(key, signed=True)
    try:
        yield f"http://{LOOPBACK}:{sockets[0].getsockname()[1]}/?bokeh-session-id={secret}"
    finally:
        try:
            time.sleep(LAST_WORDS_S * operator.is_watched.is_set())
        finally:
            is_over.set()


def _note_tabs(server: BaseServer, operator: Operator) -> None:
    if any(session.connection_count for session in server.get_sessions("/")):
        operator.is_watched.set()
    else:
        operator.is_watched.clear()
