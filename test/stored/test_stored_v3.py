"""Files as format version 3 wrote them. They must open in every release, so never write them anew."""

from pathlib import Path

import numpy as np
import pytest

from swarm_core.camera import calibration_for, model_from, read_calibration

V3 = Path(__file__).parent / "v3"
CORNERS = np.array([(0, 0), (1.5, 1)])


def test_a_calibration_from_rectified_binned_and_cropped_pictures():
    calibration = read_calibration(V3 / "calibration.yaml")
    pixels = np.array([(98.366, 284.363), (407.074, 99.021)])
    assert calibration.to_arena(pixels) == pytest.approx(CORNERS, abs=1e-5)
    whole = model_from({**calibration.origin.model.document(), "binning_x": 0, "binning_y": 0, "roi": {}})
    raw, _ = calibration_for(calibration, "/camera/image_raw", whole)
    assert raw.to_arena(np.array([(320.05, 706.273), (985.548, 295.606)])) == pytest.approx(CORNERS, abs=1e-5)
