"""Serve the live page, from a thread of its own."""

import asyncio
import base64
import hashlib
import logging
import socket
import threading
import time
from typing import Any

from aiohttp import WSCloseCode, web

from swarm_core.errors import BadInput
from swarm_tools._view.controls import Controls
from swarm_tools._view.door import Door
from swarm_tools._view.frames import Frames
from swarm_tools._view.visit import Visit
from swarm_tools._view.watch import Watch
from swarm_tools._web.markup import asset

USUAL_PORT = 8765
_MOST_PAGES = 8
_MOST_CONNECTIONS = 64
_LARGEST_REQUEST = 4096  # bytes
_KNOCK = 3.0  # s for which a connection may stay without a valid request
_HEARTBEAT = 10.0  # s; a page that has vanished is noticed within about this
_SCRIPTS = ("_web/arena.js", "_view/plots.js", "_view/steering.js", "_view/teaching.js", "_view/page.js")


def listen(host: str, port: int | None) -> socket.socket:
    """Without ``port``: the usual one, or else any that is free."""
    if not 0 <= (port or 0) <= 65535:
        raise BadInput(f"--port must be from 0 to 65535, not {port}")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, USUAL_PORT if port is None else port), family=family)
    except (OSError, TypeError) as error:
        if port is None:
            return listen(host, 0)
        raise BadInput(
            f"the page cannot listen on {host}, port {port}: {error}; choose another --host or --port"
        ) from None


class LivePage:
    """A context manager. Whoever spins ``node`` must call ``attend`` now and then."""

    def __init__(self, node: Any, listener: socket.socket, host: str) -> None:
        self._namespace = node.get_namespace()
        self._listener = listener
        self._door = Door(host)
        self._watch = Watch(node)
        self._controls = Controls(node, self._watch)
        self._html, self._headers = _page()
        self._sockets: set[web.WebSocketResponse] = set()
        self._admitted: set[Any] = set()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), name="page", daemon=True)
        name = socket.gethostname() if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
        self.link = f"http://{name}:{listener.getsockname()[1]}/?token={self._door.token}"

    @property
    def watched(self) -> bool:
        return bool(self._sockets)

    @property
    def invitation(self) -> str:
        warning = "\nAnyone who has this link, or can read this network's traffic, can move the robots."
        return f"Watch and steer: {self.link}" + warning * self._door.public

    def attend(self) -> None:
        self._watch.attend(self.watched)

    def __enter__(self) -> "LivePage":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join(5.0)

    async def _serve(self) -> None:
        application = web.Application(client_max_size=_LARGEST_REQUEST)
        application.add_routes([web.get("/", self._send_page), web.get("/live", self._receive)])
        quiet = logging.getLogger("swarm.page")
        quiet.addFilter(_is_our_fault)
        runner = web.AppRunner(
            application, access_log=None, logger=quiet, lingering_time=0, max_line_size=2048
        )
        await runner.setup()
        await web.SockSite(runner, self._listener).start()
        waiting: dict[Any, float] = {}
        while not self._closing.is_set():
            await asyncio.sleep(0.1)
            assert runner.server
            waiting = self._turn_out_idlers(runner.server.connections, waiting)
        await asyncio.gather(*(page.close(code=WSCloseCode.GOING_AWAY) for page in self._sockets.copy()))
        await runner.cleanup()

    def _turn_out_idlers(self, connections: list[Any], before: dict[Any, float]) -> dict[Any, float]:
        """Returns since when each connection that is no page has been there."""
        now = time.monotonic()
        waiting = {peer: before.get(peer, now) for peer in connections if peer not in self._admitted}
        for place, (peer, since) in enumerate(reversed(waiting.items())):
            if now - since > _KNOCK or place >= _MOST_CONNECTIONS:
                peer.force_close()
        return waiting

    def _check(self, request: web.Request, steering: bool) -> None:
        if request.body_exists:
            raise web.HTTPBadRequest(text="A request must have no body.")
        headers = request.headers
        token = request.query.get("token", "")
        if refusal := self._door.refusal(headers.get("Host", ""), headers.get("Origin"), token, steering):
            raise web.HTTPForbidden(text=refusal)

    async def _send_page(self, request: web.Request) -> web.Response:
        self._check(request, steering=False)
        return web.Response(text=self._html, content_type="text/html", headers=self._headers)

    async def _receive(self, request: web.Request) -> web.WebSocketResponse:
        self._check(request, steering=True)
        if len(self._sockets) >= _MOST_PAGES:
            raise web.HTTPServiceUnavailable(text=f"{_MOST_PAGES} pages are open already. Close one.")
        page = web.WebSocketResponse(
            timeout=0.5, heartbeat=_HEARTBEAT, compress=False, max_msg_size=_LARGEST_REQUEST
        )
        await page.prepare(request)
        self._sockets.add(page)
        self._admitted.add(request.protocol)
        try:
            await Visit(page, self._controls, Frames(self._watch, self._namespace)).run()
        finally:
            self._sockets.discard(page)
            self._admitted.discard(request.protocol)
        return page


def _is_our_fault(record: logging.LogRecord) -> bool:
    """A malformed request gets its refusal, and is no news for the terminal."""
    error = record.exc_info[1] if record.exc_info else None
    return not (isinstance(error, ConnectionError) or type(error).__module__ == "aiohttp.http_exceptions")


def _page() -> tuple[str, dict[str, str]]:
    """One document with all that it needs, and headers that let it run and load nothing else."""
    script = "".join(map(asset, _SCRIPTS))
    style = asset("_web/style.css") + asset("_view/page.css")
    html = asset("_view/page.html").replace("/*STYLE*/", style).replace("/*SCRIPT*/", script)
    script_hash, style_hash = (
        base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() for text in (script, style)
    )
    policy = (
        f"default-src 'none'; script-src 'sha256-{script_hash}'; style-src 'sha256-{style_hash}'; "
        "connect-src 'self'; img-src data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
    )
    return html, {
        "Content-Security-Policy": policy,
        "Referrer-Policy": "no-referrer",
        "Cache-Control": "no-store",
        "X-Content-Type-Options": "nosniff",
    }
