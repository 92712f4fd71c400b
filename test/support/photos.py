"""The photos of Kilobots, with a robot's radius in each, px."""

import csv

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

PHOTOS = {"test2.png": 12, "colortest.png": 5, "Obstacle.jpeg": 11.5, "FailImage1.png": 11.5}


def labels(data, photo):
    rows = csv.DictReader((data / "kilobot-photos/centres.csv").read_text().splitlines())
    return np.array([(row["x_px"], row["y_px"]) for row in rows if row["image"] == photo], float)


def worse_of_precision_and_recall(found, truth, radius):
    far = cdist(found, truth) > radius
    return (~far[linear_sum_assignment(far)]).sum() / max(len(found), len(truth))
