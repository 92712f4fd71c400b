"""One open page: its requests come in as JSON, and a frame goes out whenever it has drawn the last."""

import asyncio
import json
import math
import time
from collections import deque
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any

from aiohttp import WSCloseCode, WSMsgType, web

from swarm_core.errors import BadInput
from swarm_tools._view.controls import Controls
from swarm_tools._view.frames import Frames
from swarm_tools._view.passes import Passes
from swarm_tools._view.words import plain

_MOST_REQUESTS = 200  # in a second; a page sends 30 for frames and 10 for a held key
_MOST_PENDING = 8
_FIELDS: dict[str, dict[str, type]] = {
    "next": {},
    "steer": {"up": float, "right": float},
    "goal": {"x": float, "y": float, "yaw": float},
    "task": {"description": str},
    "stop": {},
    "resume": {},
    "arm": {"armed": bool},
    "settings": {},
    "change": {"key": str, "text": str},
    "teach": {"marks": str},
    "undo_teaching": {},
    "pass": {},
}


def parse_request(text: str) -> tuple[str, dict[str, Any]]:
    """What to do, and with which arguments. Raises ``ValueError`` for anything but a known request."""
    try:
        request = json.loads(text, parse_int=float)
    except RecursionError:
        request = None
    if not isinstance(request, dict) or not isinstance(verb := request.pop("do", None), str):
        raise ValueError("not a request")
    if {key: type(value) for key, value in request.items()} != _FIELDS.get(verb):
        raise ValueError("not a known request")
    if not all(math.isfinite(value) for value in request.values() if isinstance(value, float)):
        raise ValueError("not a finite number")
    return verb, request


class Visit:
    """A page that stalls asks for no frames, so nothing queues up for it."""

    def __init__(
        self, socket: web.WebSocketResponse, controls: Controls, frames: Frames, passes: Passes
    ) -> None:
        self._passes = passes
        self._socket = socket
        self._controls = controls
        self._frames = frames
        self._wanted = asyncio.Event()
        self._pending: set[asyncio.Task[None]] = set()
        self._steering = False
        self._refusal = ""  # of the keys that are held

    async def run(self) -> None:
        sender = asyncio.create_task(self._send_frames())
        arrivals: deque[float] = deque([-math.inf] * _MOST_REQUESTS, _MOST_REQUESTS)
        try:
            async for message in self._socket:
                arrivals.append(time.monotonic())
                if message.type is not WSMsgType.TEXT or arrivals[-1] - arrivals[0] < 1:
                    raise ValueError("not text, or too many requests")
                self._take(*parse_request(message.data))
        except ValueError:
            self._let_go()
            await self._socket.close(
                code=WSCloseCode.POLICY_VIOLATION, message=b"malformed, or too many requests"
            )
        finally:
            self._let_go()
            sender.cancel()

    async def end(self) -> None:
        """With a last frame, so that even a hidden page knows how things ended."""
        with suppress(ConnectionError, asyncio.TimeoutError):
            await asyncio.wait_for(self._socket.send_bytes(self._frames.next()), 0.5)
        await self._socket.close(code=WSCloseCode.GOING_AWAY)

    def _steer(self, up: float, right: float) -> None:
        """Any twist drops the goal, a zero too. So one is sent only if it steers, or ends the steering."""
        refusal = self._controls.why_not_steer() if up or right else ""
        if refusal and refusal != self._refusal:
            self._start(self._say({"did": "steer", "error": refusal}))
        self._refusal = refusal
        if refusal or not (up or right):
            self._let_go()
        else:
            self._steering = True
            self._controls.steer(up, right)

    def _let_go(self) -> None:
        if self._steering:
            self._steering = False
            self._controls.steer(0.0, 0.0)

    def _take(self, verb: str, arguments: dict[str, Any]) -> None:
        if verb == "next":
            self._wanted.set()
        elif verb == "steer":
            self._steer(**arguments)
        elif verb == "stop" or len(self._pending) < _MOST_PENDING:
            self._start(self._answer(verb, arguments))
        else:
            raise ValueError("too many requests")

    def _start(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work)
        self._pending.add(task)
        task.add_done_callback(self._pending.discard)

    async def _answer(self, verb: str, arguments: dict[str, Any]) -> None:
        try:
            result = (
                self._passes.issue() if verb == "pass" else await getattr(self._controls, verb)(**arguments)
            )
        except BadInput as error:
            await self._say({"did": verb, "error": plain(str(error))})
        else:
            await self._say({"did": verb, "result": result})

    async def _say(self, answer: dict[str, Any]) -> None:
        with suppress(ConnectionError):
            await self._socket.send_json(answer)

    async def _send_frames(self) -> None:
        with suppress(ConnectionError):
            while await self._wanted.wait():
                self._wanted.clear()
                due = time.monotonic() + self._frames.period
                await self._socket.send_bytes(self._frames.next())
                await asyncio.sleep(due - time.monotonic())
