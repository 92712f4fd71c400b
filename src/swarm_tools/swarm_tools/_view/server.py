"""Serve the live page, from a thread of its own."""

import asyncio
import base64
import hashlib
import itertools
import logging
import socket
import threading
import time
from typing import Any

from aiohttp import web

from swarm_core.errors import BadInput
from swarm_tools._view.controls import Controls
from swarm_tools._view.door import Door
from swarm_tools._view.frames import Frames
from swarm_tools._view.passes import Passes
from swarm_tools._view.visit import Visit
from swarm_tools._view.watch import Watch
from swarm_tools._web.markup import asset

USUAL_PORT = 8765
_MOST_PAGES = 8  # that get pictures; the others wait, and can stop the robots meanwhile
_MOST_CONNECTIONS = 64  # of pages, and again of those that have made no valid request yet
_LARGEST_REQUEST = 4096  # bytes
_KNOCK = 3.0  # s for which a connection may stay without a valid request
_HEARTBEAT = 10.0  # s; a page that has vanished is noticed within about this
_SCRIPTS = (
    "_web/arena.js",
    *(
        f"_view/{name}.js"
        for name in (
            "hmac",
            "link",
            "switches",
            "plots",
            "steering",
            "sketching",
            "teaching",
            "tuning",
            "page",
        )
    ),
)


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
        self._passes = Passes(repr(listener.getsockname()[:2]))
        self._watch = Watch(node)
        self._controls = Controls(node, self._watch)
        self._html, self._headers = _page()
        self._visits: dict[Any, Visit] = {}  # by connection, oldest first
        self._closing = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), name="page", daemon=True)
        if host == "localhost":  # a browser would try ::1 first, where another program may have this port
            host = listener.getsockname()[0]
        name = socket.gethostname() if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
        self.link = f"http://{name}:{listener.getsockname()[1]}/?token={self._door.token}"

    @property
    def watched(self) -> bool:
        return bool(self._visits)

    @property
    def invitation(self) -> str:
        warning = "\nAnyone who has this link, or can read this network's traffic, can move the robots."
        return f"Watch and steer: {self.link}" + warning * self._door.public

    @property
    def awaits_end_of_replay(self) -> bool:
        replay = self._watch.health.replay()
        return self.watched and not (replay and replay["ended"])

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
        application.add_routes(
            [web.get("/", self._send_page), web.get("/renew", self._renew), web.get("/live", self._receive)]
        )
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
        await asyncio.gather(*(visit.end() for visit in list(self._visits.values())))
        await runner.cleanup()

    def _turn_out_idlers(self, connections: list[Any], before: dict[Any, float]) -> dict[Any, float]:
        """Returns since when each connection that is no page has been there."""
        now = time.monotonic()
        waiting = {peer: before.get(peer, now) for peer in connections if peer not in self._visits}
        for place, (peer, since) in enumerate(reversed(waiting.items())):
            if now - since > _KNOCK or place >= _MOST_CONNECTIONS:
                peer.force_close()
        return waiting

    def _check(self, request: web.Request, steering: bool, needs_token: bool = True) -> None:
        if request.body_exists:
            raise web.HTTPBadRequest(text="A request must have no body.")
        host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
        if needs_token:
            refusal = self._door.refusal(host, origin, request.query.get("token", ""), steering)
        else:
            refusal = self._door.foreign(host, origin)
        if refusal:
            raise web.HTTPForbidden(text=refusal)

    async def _send_page(self, request: web.Request) -> web.Response:
        self._check(request, steering=False)
        self._check_room()
        return web.Response(text=self._html, content_type="text/html", headers=self._headers)

    async def _renew(self, request: web.Request) -> web.Response:
        self._check(request, steering=False, needs_token=False)
        query = request.query
        if not (
            sealed := self._passes.seal(self._door.token, query.get("issued", ""), query.get("nonce", ""))
        ):
            raise web.HTTPForbidden(text="No such pass holds. Open the link that the terminal printed.")
        return web.json_response(sealed, headers=self._headers)

    def _check_room(self) -> None:
        if len(self._visits) >= _MOST_CONNECTIONS:
            raise web.HTTPServiceUnavailable(text=f"{_MOST_CONNECTIONS} pages are open already. Close some.")

    async def _receive(self, request: web.Request) -> web.WebSocketResponse:
        self._check(request, steering=True)
        self._check_room()
        page = web.WebSocketResponse(
            timeout=0.5, heartbeat=_HEARTBEAT, compress=False, max_msg_size=_LARGEST_REQUEST
        )
        await page.prepare(request)
        connection = request.protocol
        frames = Frames(self._watch, self._namespace, lambda: self._why_wait(connection))
        self._visits[connection] = Visit(page, self._controls, frames, self._passes)
        try:
            await self._visits[connection].run()
        finally:
            del self._visits[connection]
        return page

    def _why_wait(self, connection: Any) -> str:
        if connection in itertools.islice(self._visits, _MOST_PAGES):
            return ""
        return f"{_MOST_PAGES} other pages are open, which is the most. Close one. STOP works here meanwhile."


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
