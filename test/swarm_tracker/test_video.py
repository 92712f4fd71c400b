"""The times of a video's frames, and whether any are missing."""

import struct

import cv2
import numpy as np
import pytest

from swarm_core.camera import tag_dictionary, tag_image

TIMES = [*range(0, 400, 40), *range(400, 1600, 120), *range(1600, 1800, 40)]  # ms; it claims 25 Hz
pytestmark = pytest.mark.stock


def element(name, *parts):
    body = b"".join(part.to_bytes(4, "big") if isinstance(part, int) else part for part in parts)
    return name.to_bytes((name.bit_length() + 7) // 8, "big") + struct.pack(">I", 1 << 28 | len(body)) + body


def picture(time):
    """A tag that goes right at 100 px/s."""
    tag = tag_image(tag_dictionary("5X5_100"), 3, 8)
    return np.pad(tag, ((20, 20), (20 + time // 10, 244 - time // 10)), constant_values=255)


def matroska(duration):
    """OpenCV writes no video whose rate varies."""
    frames = [
        struct.pack(">BhB", 0x81, t, 0x80) + cv2.imencode(".jpg", picture(t))[1].tobytes() for t in TIMES
    ]
    size = element(0xE0, element(0xB0, 320), element(0xBA, 96))
    kind = element(0xD7, 1), element(0x83, 1), element(0x86, b"V_MJPEG"), element(0x23E383, 40_000_000)
    return element(0x1A45DFA3, element(0x4282, b"matroska")) + element(
        0x18538067,
        element(0x1549A966, element(0x2AD7B1, 1_000_000), element(0x4489, struct.pack(">d", duration))),
        element(0x1654AE6B, element(0xAE, *kind, size)),
        element(0x1F43B675, element(0xE7, 0), *(element(0xA3, frame) for frame in frames)),
    )


@pytest.fixture
def track(swarm, tmp_path):
    def run(name, content):
        (tmp_path / name).write_bytes(content)
        status, output = swarm("track", tmp_path / name, "--out", tmp_path / "a.csv")
        assert status == 0
        return output, np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)

    return run


def test_a_video_whose_rate_varies_is_whole_and_its_rows_have_their_times(track):
    output, rows = track("v.mkv", matroska(1800))
    assert "from 40 to 120 ms apart" in output and "claims" not in output
    assert rows.dtype.names == ("frame", "id", "x", "y", "yaw", "time")
    assert 1000 * rows["time"] == pytest.approx(TIMES)
    assert np.polyfit(rows["time"], rows["x"], 1)[0] == pytest.approx(100, abs=0.5)


def test_a_video_that_is_cut_short_is_told_from_one_with_longer_sound(track, tmp_path):
    whole = matroska(1800)
    assert "could not be decoded" in track("cut.mkv", whole[: len(whole) * 3 // 4])[0]
    assert (
        "claims 5.00 s, but its pictures end at 1.80 s; it is not cut short"
        in track("v.mkv", matroska(5000))[0]
    )
    writer = cv2.VideoWriter(str(tmp_path / "v.avi"), int.from_bytes(b"MJPG", "little"), 25, (320, 96), False)
    for time in TIMES:
        writer.write(picture(time))
    writer.release()
    whole = (tmp_path / "v.avi").read_bytes()
    output, rows = track("whole.avi", whole)
    assert "whole.avi" not in output
    assert rows["time"] == pytest.approx(0.04 * np.arange(len(TIMES)))
    assert "could not be decoded" in track("cut.avi", whole[: len(whole) * 3 // 4])[0]
