"""Try a lesson, and store it if it works."""

from dataclasses import replace

from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_core.settings import Settings
from swarm_tracker.camera._discs import DiscDetector
from swarm_tracker.camera._lesson import Lesson, has_lesson, lesson_folder, read_lesson, save_lesson


def teach(settings: Settings, pixels: Array, marks: Array, radius_px: float, outline: Array | None) -> str:
    """``marks`` is [N, 4] centres and fronts, px. None at all say that the table is empty.

    What an earlier lesson has of the other kind is kept. Returns what came of it, for people.
    """
    if (folder := lesson_folder(settings)) is None:
        raise BadInput("a lesson is stored beside tracker.calibration, or in tracker.lesson; set one of them")
    lesson = read_lesson(folder) if has_lesson(folder) else Lesson(radius_px)
    radius_px = radius_px or lesson.radius_px
    if len(marks):
        lesson = Lesson(radius_px, pixels, marks[:, :2], marks[:, 2:], lesson.empty)
        if not (count := len(DiscDetector(radius_px, lesson=lesson).detect(pixels, outline))):
            raise BadInput("no robot is found; the points must be on robots, which the empty table lacks")
        outcome = f"{count} robots are found in this picture."
    else:
        count = len(DiscDetector(radius_px, lesson=replace(lesson, empty=None)).detect(pixels, outline))
        lesson = replace(lesson, empty=pixels)
        outcome = "The empty table is noted." + f" {count} round things on it will be ignored." * bool(count)
    save_lesson(lesson, folder)
    return f"{outcome} Wrote {folder}."
