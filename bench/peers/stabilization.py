"""Shakes steady footage by a known amount, and scores results. Nothing here uses rxframes."""

import cv2
import numpy as np
from scipy.interpolate import CubicSpline
from stabilization_score import score_clip

WIDTH, HEIGHT = 640, 360
FOCAL_LENGTH = 0.9 * WIDTH


def score(input_path, output_path):
    """JSON has no NaN, so a measure that failed is left out."""
    return {name: value for name, value in score_clip(input_path, output_path).items() if np.isfinite(value)}


def read_frames(path):
    capture = cv2.VideoCapture(path)
    while (frame := capture.read()[1]) is not None:
        yield frame


def add_shake(source_path, output_path, pixels, readout, object_path=None):
    """Writes raw 640x360 BGR: the source, filmed by a camera that rotates at random about all three axes.

    `pixels` is the RMS acceleration a frame. `readout` is the fraction of a frame's time that its rows take.
    The image at `object_path` swings across the scene and covers a third of the view.
    """
    frames = list(read_frames(source_path))
    random = np.random.default_rng(1)
    angles = random.normal(size=(len(frames) + 2, 3)) * [1, 1, 0.7]
    pixels_per_radian = np.array([FOCAL_LENGTH, FOCAL_LENGTH, np.hypot(WIDTH, HEIGHT) / 12**0.5])
    angles *= pixels / np.sqrt(((np.diff(angles, 2, axis=0) * pixels_per_radian) ** 2).sum(1).mean())
    angles_at = CubicSpline(np.arange(-1, len(frames) + 1), angles)
    x, y = np.meshgrid(np.arange(WIDTH) - (WIDTH - 1) / 2, np.arange(HEIGHT) - (HEIGHT - 1) / 2)
    rays = np.dstack([x, y, np.full_like(x, FOCAL_LENGTH)])
    with open(output_path, "wb") as output:
        for index, frame in enumerate(frames):
            if object_path:
                frame = add_object(frame, object_path, index)
            rotations = np.array([cv2.Rodrigues(each)[0] for each in angles_at(index + readout * y[:, 0] / HEIGHT)])
            rotated_rays = rays @ rotations
            centre = (np.array(frame.shape[1::-1]) - 1) / 2
            source_positions = np.float32(FOCAL_LENGTH * rotated_rays[..., :2] / rotated_rays[..., 2:] + centre)
            output.write(cv2.remap(frame, source_positions, None, cv2.INTER_LANCZOS4).tobytes())


def add_object(frame, path, index):
    size = (320, 240)
    image = cv2.resize(cv2.imread(path), size, interpolation=cv2.INTER_AREA)
    corner = (np.array(frame.shape[1::-1]) - size) / 2 + [150 * np.sin(index / 20), 30 * np.sin(index / 13)]
    translation = np.c_[np.eye(2), corner]
    return cv2.warpAffine(image, translation, frame.shape[1::-1], frame, borderMode=cv2.BORDER_TRANSPARENT)


def measure_drift(path):
    """The farthest that the image gets from its first frame, in pixels: the median over its corners."""
    first, *others = (cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY) for frame in read_frames(path))
    points = cv2.goodFeaturesToTrack(first, 400, 0.002, 18)
    displacements = (cv2.calcOpticalFlowPyrLK(first, other, points, None)[0] - points for other in others)
    return float(max(np.median(np.linalg.norm(displacement, axis=2)) for displacement in displacements))
