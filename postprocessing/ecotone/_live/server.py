"""Serves the page and its socket, on loopback only, to those who have the token."""

import asyncio
import contextlib
import os
import re
import secrets
import signal
import socket
from collections.abc import Callable
from pathlib import Path

from aiohttp import WSMsgType, web

from ecotone._errors import InputError
from ecotone._live.commands import LONGEST_MESSAGE
from ecotone._live.explorer import Explorer
from ecotone._live.viewer import Viewer

_MOST_PAGES = 8
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
# A tunnel may have another port. A name that merely resolves to this machine is refused.
_LOCAL_HOST = re.compile(r"(localhost|127\.0\.0\.1|\[::1\])(:\d+)?")
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; img-src data:; frame-ancestors 'none'; base-uri 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def listening_socket(port: int) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError as error:
        reason = os.strerror(error.errno or 0).lower()
        raise InputError(f"port {port} cannot be had ({reason}); give another --port") from None


def _is_same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())


async def _deliver(viewer: Viewer, page: web.WebSocketResponse, has_news: asyncio.Event) -> None:
    with contextlib.suppress(ConnectionError):
        while await has_news.wait():
            has_news.clear()
            for message in viewer.take():
                await (
                    page.send_str(message) if isinstance(message, str) else page.send_bytes(message)
                )


class Server:
    def __init__(self, explorer: Explorer, listener: socket.socket) -> None:
        self._explorer, self._listener = explorer, listener
        self._token = secrets.token_urlsafe(24)
        self._ticket: str | None = secrets.token_urlsafe(24)
        self._pages: set[web.WebSocketResponse] = set()
        self._files = {
            file.name: (file.read_bytes(), _TYPES[file.suffix])
            for file in Path(__file__).with_name("page").iterdir()
            if file.suffix in _TYPES
        }
        origin = f"http://127.0.0.1:{listener.getsockname()[1]}"
        self.address = f"{origin}/{self._token}/"
        # Other users can read a browser's command line, so that gets an address which works once.
        self.address_for_once = f"{origin}/{self._ticket}/"

    async def _answer(self, request: web.Request) -> web.StreamResponse:
        host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
        if not _LOCAL_HOST.fullmatch(host) or origin not in (None, f"http://{host}"):
            raise web.HTTPForbidden(text="Open this page as localhost, or through an SSH tunnel.")
        token, slash, name = request.path[1:].partition("/")
        if self._ticket and _is_same(token, self._ticket):
            self._ticket = None
            raise web.HTTPFound(f"/{self._token}/", headers=_HEADERS)
        if not _is_same(token, self._token) or (name == "socket" and origin is None):
            raise web.HTTPForbidden(text="Open the whole address that ecotone-explore has printed.")
        if not slash:
            raise web.HTTPFound(f"/{self._token}/", headers=_HEADERS)
        if name == "socket":
            return await self._converse(request)
        if (name or "index.html") not in self._files:
            raise web.HTTPNotFound
        body, kind = self._files[name or "index.html"]
        return web.Response(body=body, content_type=kind, charset="utf-8", headers=_HEADERS)

    async def _converse(self, request: web.Request) -> web.WebSocketResponse:
        if len(self._pages) >= _MOST_PAGES:
            raise web.HTTPServiceUnavailable(text=f"{_MOST_PAGES} pages are open; close one.")
        page = web.WebSocketResponse(max_msg_size=LONGEST_MESSAGE, compress=False, heartbeat=30)
        loop, has_news = asyncio.get_running_loop(), asyncio.Event()

        def wake() -> None:
            with contextlib.suppress(RuntimeError):  # The loop has ended.
                loop.call_soon_threadsafe(has_news.set)

        viewer = Viewer(wake)
        self._pages.add(page)
        delivery = asyncio.create_task(_deliver(viewer, page, has_news))
        try:
            await page.prepare(request)
            self._explorer.join(viewer)
            async for message in page:
                if message.type == WSMsgType.TEXT:
                    self._explorer.hear(viewer, message.data)
        finally:
            self._explorer.leave(viewer)
            self._pages.discard(page)
            delivery.cancel()
        return page

    async def serve(self, when_ready: Callable[[], None]) -> None:
        """Until Ctrl-C, or the signal to end."""
        application = web.Application()
        application.router.add_get("/{rest:.*}", self._answer)
        runner = web.AppRunner(application, access_log=None, handle_signals=False)
        await runner.setup()
        has_ended = asyncio.Event()
        for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
            asyncio.get_running_loop().add_signal_handler(number, has_ended.set)
        try:
            await web.SockSite(runner, self._listener).start()
            when_ready()
            await has_ended.wait()
        finally:
            with contextlib.suppress(asyncio.TimeoutError):
                await asyncio.wait_for(asyncio.gather(*(own.close() for own in self._pages)), 1)
            await runner.cleanup()
