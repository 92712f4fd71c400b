"""The tracker node's extra inputs and outputs when it works on images."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import cv2
import numpy as np
from sensor_msgs.msg import Image
from std_srvs.srv import Trigger
from swarm_msgs.srv import Teach

from swarm_core.data import Array, Frame
from swarm_core.errors import BadInput
from swarm_core.ros.messages import fill_image
from swarm_core.ros.node import NEWEST, SwarmNode
from swarm_core.ros.topics import topic_pattern
from swarm_core.settings import Settings, camera_settings
from swarm_tracker.camera import Vision
from swarm_tracker.camera._device import Mode
from swarm_tracker.camera._feed import Feed
from swarm_tracker.camera._teaching import Teaching, undo_teaching
from swarm_tracker.camera._training import taught_at, training_folder
from swarm_tracker.nodes.camera_info import InfoListener
from swarm_tracker.sources import CameraSource

_ANNOTATION_PERIOD = 0.2  # s
_TILE_HEIGHT = 720  # px, of each of several cameras in the annotated image


class DeviceInput:
    """Delivers the frames of a device as ``Subscriptions`` delivers messages.

    ``settings`` are that camera's.
    """

    def __init__(
        self, node: SwarmNode, deliver: Callable[[str, Any], None], settings: Settings, vision: Vision
    ) -> None:
        assert vision.calibration
        self._node = node
        self._deliver = deliver
        self._delay = settings.sensor.delay
        self.pattern = settings.tracker.device
        self.complaint = ""
        mode = Mode.of(settings, vision.calibration.lens.size)
        self._feed = Feed(self.pattern, mode, node.create_guard_condition(self._take).trigger)

    @property
    def warning(self) -> str:
        return self._feed.warning

    def _take(self) -> None:
        if taken := self._feed.take():
            age = time.monotonic() - taken[0] + self._delay
            self._deliver(self.pattern, Frame(self._node.now() - age, taken[1]))

    def refresh(self) -> None:
        self.complaint = self._feed.complaint

    def check_rivals(self) -> None:
        """A device has none."""

    def close(self) -> None:
        self._feed.close()


class Pictures:
    """Follows each ``camera_info``, shows people what was found in the images, and takes their training sets.

    Several cameras lie side by side.
    """

    def __init__(self, node: SwarmNode, source: CameraSource) -> None:
        self._source = source
        self._settings = node.settings
        self._images = node.create_publisher(Image, "image_annotated", NEWEST)
        self._annotated_at = -math.inf
        self._first: dict[int, Array] = {}  # by camera: the first picture with robots
        self._taught: list[list[int]] = []  # the cameras of each teaching
        node.create_service(Teach, "~/teach", partial(_answer, self._teach))
        node.create_service(Trigger, "~/undo_teaching", partial(_answer, self._undo))
        self._infos: dict[int, InfoListener] = {}
        for index, own in enumerate(camera_settings(self._settings)):
            topic = topic_pattern(node, source.channel(own).topic)
            if not (own.simulated or own.tracker.device or "*" in topic):
                self._infos[index] = InfoListener(node, topic, partial(self._on_info, index, topic))
                self._on_info(index, topic)

    def _on_info(self, camera: int, topic: str) -> None:
        self._source.cameras.visions[camera].expect(topic, self._infos[camera].model)

    def faults(self) -> str:
        """Call it now and then, as it also looks for new publishers."""
        cameras = self._source.cameras
        for info in self._infos.values():
            info.refresh()
        faults = [
            cameras.about(index, fault)
            for index, frame in sorted(self._source.frames.items())
            for fault in cameras.visions[index].faults(frame.pixels)
        ]
        return "; ".join([*faults, *(info.complaint for info in self._infos.values() if info.complaint)])

    def publish(self, stamp: float, ids: Array | None) -> None:
        """``ids`` are the labels of a single camera's detections."""
        for index, frame in self._source.frames.items():
            if index not in self._first and self._source.cameras.visions[index].sees_robots:
                self._first[index] = frame.pixels
        due = time.monotonic() - self._annotated_at > _ANNOTATION_PERIOD
        if not (due and self._source.frames and self._images.get_subscription_count()):
            return
        self._annotated_at = time.monotonic()
        visions = self._source.cameras.visions
        if len(visions) == 1:
            pixels = visions[0].annotate(self._source.frame.pixels, ids)
        else:
            pixels = np.hstack(
                [
                    cv2.resize(
                        visions[frame.camera].annotate(frame.pixels), size, interpolation=cv2.INTER_AREA
                    )
                    for frame, size in self._tiles()
                ]
            )
        image = Image()
        image.header.frame_id = self._settings.frame
        self._images.publish(fill_image(image, Frame(stamp, pixels)))

    def _tiles(self) -> list[tuple[Frame, tuple[int, int]]]:
        """Each camera's last frame, and its size among several."""
        frames = [frame for _, frame in sorted(self._source.frames.items())]
        widths = [round(_TILE_HEIGHT * frame.pixels.shape[1] / len(frame.pixels)) for frame in frames]
        return [(frame, (width, _TILE_HEIGHT)) for frame, width in zip(frames, widths, strict=True)]

    def _teach(self, request: Any) -> list[str]:
        """Each camera learns from the marks on its own tile. If one refuses, none learns."""
        shares = _shares(request)
        if self._settings.tracker.detector != "discs":
            raise BadInput("only tracker.detector=discs takes training sets")
        if not (tiles := self._tiles()):
            raise BadInput("no picture has come yet")
        cameras = self._source.cameras
        widths = np.array([size[0] for _, size in tiles])
        teachings = {}
        for (frame, _), width, right in zip(tiles, widths, widths.cumsum(), strict=True):
            own = shares.copy()
            own[:, ::2] = (shares[:, ::2] * widths.sum() - (right - width)) / width
            marks = own[(own[:, 0] >= 0) & (own[:, 0] < 1)] * np.tile(frame.pixels.shape[1::-1], 2) - 0.5
            if len(shares) and not len(marks):
                continue
            vision = cameras.visions[frame.camera]
            try:
                teaching = Teaching(
                    camera_settings(self._settings)[frame.camera], vision.radius_px, vision.outline
                )
                if len(marks):
                    teaching.show_robots(frame.pixels, marks)
                else:
                    teaching.show_empty(frame.pixels, self._first.get(frame.camera))
            except BadInput as error:
                raise BadInput(cameras.about(frame.camera, str(error))) from None
            teachings[frame.camera] = teaching
        outcomes = [self._reloaded(index, teaching.save()) for index, teaching in teachings.items()]
        self._taught.append(list(teachings))
        return outcomes

    def _undo(self, _: Any) -> list[str]:
        """Of training sets from before this node started, the newest goes first."""
        own = camera_settings(self._settings)
        newest = max(range(len(own)), key=lambda index: taught_at(training_folder(own[index])))
        cameras = self._taught.pop() if self._taught else [newest]
        return [self._reloaded(index, undo_teaching(own[index])) for index in cameras]

    def _reloaded(self, camera: int, outcome: str) -> str:
        self._source.cameras.visions[camera].reload()
        return self._source.cameras.about(camera, outcome)


def _answer(action: Callable[[Any], list[str]], request: Any, response: Any) -> Any:
    try:
        response.message = " ".join(action(request))
        response.success = True
    except (BadInput, OSError) as error:
        response.message = str(error)
    return response


def _shares(request: Any) -> Array:
    """[N, 4] centres and fronts."""
    count = len(request.u)
    fronts = (request.front_u, request.front_v) if request.front_u else np.full((2, count), math.nan)
    if any(len(column) != count for column in (request.v, *fronts)):
        raise BadInput("u, v and any fronts must be equally many")
    shares = np.column_stack([request.u, request.v, *fronts]).astype(float)
    if not ((shares[:, :2] >= 0) & (shares[:, :2] < 1)).all() or np.isinf(shares).any():
        raise BadInput("u and v must be from 0 to 1")
    shares[np.isnan(shares).any(axis=1), 2:] = math.nan
    return shares
