"""One open page: its requests come in as JSON, and a frame goes out whenever it has drawn the last."""

import asyncio
import json
import math
import time
from collections import deque
from contextlib import suppress
from typing import Any

from aiohttp import WSCloseCode, WSMsgType, web

from swarm_core.errors import BadInput
from swarm_tools._view.controls import Controls
from swarm_tools._view.frames import Frames

_FRAME_PERIOD = 1 / 30  # s
_MOST_REQUESTS = 200  # in a second; a page sends 30 for frames and 10 for a held key
_MOST_PENDING = 8
_FIELDS: dict[str, dict[str, type]] = {
    "next": {},
    "steer": {"up": float, "right": float},
    "goal": {"x": float, "y": float, "yaw": float},
    "stop": {},
    "resume": {},
    "arm": {"armed": bool},
    "settings": {},
    "change": {"key": str, "text": str},
    "teach": {"marks": str},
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

    def __init__(self, socket: web.WebSocketResponse, controls: Controls, frames: Frames) -> None:
        self._socket = socket
        self._controls = controls
        self._frames = frames
        self._wanted = asyncio.Event()
        self._pending: set[asyncio.Task[None]] = set()
        self._steering = False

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

    def _let_go(self) -> None:
        if self._steering:
            self._steering = False
            self._controls.steer(0.0, 0.0)

    def _take(self, verb: str, arguments: dict[str, Any]) -> None:
        if verb == "next":
            self._wanted.set()
        elif verb == "steer":
            self._steering = any(arguments.values())
            self._controls.steer(**arguments)
        elif verb == "stop" or len(self._pending) < _MOST_PENDING:
            task = asyncio.create_task(self._answer(verb, arguments))
            self._pending.add(task)
            task.add_done_callback(self._pending.discard)
        else:
            raise ValueError("too many requests")

    async def _answer(self, verb: str, arguments: dict[str, Any]) -> None:
        try:
            answer = {"did": verb, "result": await getattr(self._controls, verb)(**arguments)}
        except BadInput as error:
            answer = {"did": verb, "error": str(error)}
        with suppress(ConnectionError):
            await self._socket.send_json(answer)

    async def _send_frames(self) -> None:
        with suppress(ConnectionError):
            while await self._wanted.wait():
                self._wanted.clear()
                due = time.monotonic() + _FRAME_PERIOD
                await self._socket.send_bytes(self._frames.next())
                await asyncio.sleep(due - time.monotonic())
