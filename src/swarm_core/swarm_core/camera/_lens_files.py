"""Lens files as ROS's and OpenCV's own tools write them."""

import gzip
import re
import tarfile
import zlib
from pathlib import Path
from typing import IO, Any
from xml.etree import ElementTree

from swarm_core.camera._model import CameraModel, model_from
from swarm_core.errors import BadInput, brief
from swarm_core.files import encoding_of, parse_yaml, read_text

_MOST_TEXT = 16 * 2**20  # bytes, unpacked
_MOST_ARCHIVE = 4 * 2**30
_MOST_MEMBERS = 10_000
_STEREO = "it holds two cameras; give a file with only the one over the table, such as left.yaml"
_NAMES = {
    "camera_matrix": "k mtx",
    "distortion_coefficients": "d distortion distcoeffs dist",
    "rectification_matrix": "r rectification",
    "projection_matrix": "p projection",
    "image_width": "width",
    "image_height": "height",
    "image_size": "cameraresolution",
    **dict.fromkeys(("distortion_model", "fisheye_model", "binning_x", "binning_y", "roi", "xi", "m2"), ""),
}
"""Our keys, and what others call them, without case, spaces and underscores."""
_KEYS = {name: key for key, names in _NAMES.items() for name in (key.replace("_", ""), *names.split())}


def read_lens_file(path: Path) -> CameraModel:
    """The format is told by the content. Errors name ``path``."""
    text = _unpacked(path) or read_text(path)
    if re.match(r"\s*<", text):
        documents = [_xml(text, path)]
    elif re.search(r"(?im)^\s*\[image\]\s*$", text):
        documents = [_ini(text, path)]
    else:
        documents = _yaml(text, path)
    try:
        first, *others = (model_from(_in_our_keys(document)) for document in documents)
        if any(other.document() != first.document() for other in others):
            raise BadInput("its first and its last message differ; keep the one that is true of the pictures")
    except BadInput as error:
        raise BadInput(f"{path}: {error}") from None
    return first


def _in_our_keys(document: dict[Any, Any]) -> dict[str, Any]:
    ours: dict[str, Any] = {}
    for name, value in document.items():
        key = _KEYS.get(re.sub(r"[ _]", "", str(name).lower()))
        if key and ours.setdefault(key, value) != value:
            raise BadInput(f"{key} is given twice, differently, the second time as {brief(name)}")
    if "m2" in ours:
        raise BadInput(_STEREO)
    if "xi" in ours:
        raise BadInput("it has xi, of OpenCV's omnidirectional model; calibrate the lens as a fisheye")
    return ours


def _unpacked(path: Path) -> str:
    """The lens in ``calibrationdata.tar.gz``, or in a file that OpenCV has compressed; nothing for others."""
    try:
        if not path.is_file():
            return ""
        with path.open("rb") as stream:
            head = stream.read(262)
        if packed := head.startswith(b"\x1f\x8b"):
            with gzip.open(path) as unpacked:
                head = unpacked.read(262)
        if head[257:] == b"ustar":
            return _from_archive(path)
        if packed:
            with gzip.open(path) as unpacked:
                return _text_of(unpacked, path)
    except (OSError, EOFError, tarfile.TarError, zlib.error) as error:
        raise BadInput(f"{path}: it cannot be read ({error}); copy it again") from None
    return ""


def _from_archive(path: Path) -> str:
    """``ost.yaml`` names the distortion model, and ``ost.txt`` does not."""
    texts = {}
    with tarfile.open(path, "r|*") as archive:
        for index, member in enumerate(archive):
            if index >= _MOST_MEMBERS or member.offset_data + member.size > _MOST_ARCHIVE:
                raise BadInput(
                    f"{path}: more than the limit, {_MOST_MEMBERS:,} files and {_MOST_ARCHIVE >> 30} GiB"
                )
            name = member.name.rpartition("/")[2]
            if (
                member.isfile()
                and name in ("ost.yaml", "ost.txt")
                and (stream := archive.extractfile(member))
            ):
                texts[name] = _text_of(stream, path)
    if not (text := texts.get("ost.yaml") or texts.get("ost.txt")):
        raise BadInput(f"{path}: it has neither ost.yaml nor ost.txt; press Calibrate before Save")
    return text


def _text_of(stream: IO[bytes] | gzip.GzipFile, path: Path) -> str:
    if len(raw := stream.read(_MOST_TEXT + 1)) > _MOST_TEXT:
        raise BadInput(f"{path}: unpacked, it is larger than the limit, {_MOST_TEXT >> 20} MiB")
    return raw.decode(encoding_of(raw), errors="replace")


def _yaml(text: str, path: Path) -> list[dict[str, Any]]:
    """Also JSON. Of an echo, the first and the last message that its ``---`` shows to be whole."""
    text = re.sub(r"(?m)^(%YAML.*|WARNING: .*|[ \t]*//.*)$|!!opencv-[\w-]+", "", text)
    text = re.sub(r"A message was lost!!!\n.*\n\s*total count: \d+", "\n\n", text)
    parts = []
    line = 0
    *ended, rest = re.split(r"(?m)^---[ \t]*$", text)
    for part in ended:
        if re.search(r"(?m)^[ \t]*[^#\s]", part):
            parts.append((line, part))
        line += part.count("\n")
    chosen = dict(parts[:1] + parts[-1:]) or {line: rest}
    return [parse_yaml("\n" * line + part, str(path)) for line, part in chosen.items()]


def _xml(text: str, path: Path) -> dict[str, Any]:
    if "<!DOCTYPE" in text:
        raise BadInput(f"{path}: OpenCV's XML has no DOCTYPE; save it with cv2.FileStorage")
    try:
        root = ElementTree.fromstring(text.strip())
    except ElementTree.ParseError as error:
        raise BadInput(f"{path}: not XML ({error})") from None
    words = {node.tag: node.findtext("data", node.text or "").replace('"', "").split() for node in root}
    return {key: values[0] if len(values) == 1 else values for key, values in words.items()}


def _ini(text: str, path: Path) -> dict[str, Any]:
    """The Videre format of ``ost.txt``: a line with a name, and then lines with its numbers."""
    document: dict[str, Any] = {}
    values: list[str] = []
    for line in (line.strip() for line in text.splitlines()):
        if re.fullmatch(r"(?i)(?!nan|inf)[a-z][a-z ]*", line):
            if line.lower() in document:
                raise BadInput(f"{path}: {_STEREO}")
            document[line.lower()] = values = []
        elif not line.startswith(("#", ";", "[")):
            values += line.split()
    # camera_calibration writes five or more for any other lens.
    document["fisheye_model"] = len(document.get("distortion", ())) == 4
    return document
