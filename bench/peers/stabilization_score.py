"""Measures how well a clip was stabilized, with OpenCV alone. Lengths are in pixels of a frame 640 wide.

Shake and sway are the RMS acceleration of the scene over 1 and 8 frames, in a grid of cells and with the zoom divided
out. Both clips are measured at the same scene points, which are chosen in the input. A point that is lost in the output
counts as not stabilized. Three guards expose a result that only seems steady: `matched` (frames that show the input's
scene), `in_time` (frames that are neither frozen nor delayed) and `sharpness`.
"""

import functools
import random
from dataclasses import dataclass

import cv2
import numpy as np

SCORING_WIDTH = 640
GRID_COLUMNS, GRID_ROWS = 6, 4
SWAY_FRAME_COUNT = 8
MIN_POINTS_PER_CELL = 5
# The timing check takes three more warps, so it samples the frames.
TIMING_SAMPLE_RATE = 0.25

detector = cv2.ORB_create(250, nlevels=3, edgeThreshold=15, fastThreshold=7)
matcher = cv2.BFMatcher(cv2.NORM_HAMMING, crossCheck=True)


@dataclass
class Registration:
    """Where an input frame's points appear in the output frame."""

    homography: np.ndarray
    input_points: np.ndarray
    output_points: np.ndarray
    is_inlier: np.ndarray


def read_gray_frames(path):
    capture = cv2.VideoCapture(path)
    frames = []
    while (frame := capture.read()[1]) is not None:
        size = (SCORING_WIDTH, round(SCORING_WIDTH * frame.shape[0] / frame.shape[1]))
        frames.append(cv2.resize(cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY), size, interpolation=cv2.INTER_AREA))
    return frames


read_input_frames = functools.lru_cache(1)(read_gray_frames)


def transform_points(points, homography):
    return cv2.perspectiveTransform(np.float32(points)[None], homography)[0]


def warp_image(image, homography):
    return cv2.warpPerspective(image, homography, image.shape[::-1], borderMode=cv2.BORDER_REPLICATE)


def compute_flow(from_image, to_image, points, max_level=4):
    """Each point's displacement and patch error by Lucas-Kanade, or NaN where the point is lost."""
    moved, status, errors = cv2.calcOpticalFlowPyrLK(
        from_image, to_image, points, None, winSize=(16, 16), maxLevel=max_level
    )
    is_found = status == 1
    return np.where(is_found, moved - points, np.nan), np.where(is_found, errors, np.nan).ravel()


def measure_motion(frames, index, points):
    """A row for each point: its acceleration in x and y, then its velocity."""
    backward, _ = compute_flow(frames[index], frames[index - 1], points)
    forward, _ = compute_flow(frames[index], frames[index + 1], points)
    return np.hstack([forward + backward, forward])


def register_frames(input_frame, output_frame):
    """Aligns the frames by ORB matches at half size, and refines that by optical flow. Raises if they differ."""
    half_input = cv2.pyrDown(input_frame)
    input_keypoints, input_descriptors = detector.detectAndCompute(half_input, None)
    output_keypoints, output_descriptors = detector.detectAndCompute(cv2.pyrDown(output_frame), None)
    matches = matcher.match(input_descriptors, output_descriptors)
    affine, _ = cv2.estimateAffine2D(
        2 * np.float32([input_keypoints[match.queryIdx].pt for match in matches]),
        2 * np.float32([output_keypoints[match.trainIdx].pt for match in matches]),
        ransacReprojThreshold=5,
    )
    coarse_homography = np.vstack([affine, [0, 0, 1]])

    input_points = 2 * cv2.goodFeaturesToTrack(half_input, 400, 0.002, 9)[:, 0]
    predicted = transform_points(input_points, coarse_homography)
    correction, _ = compute_flow(warp_image(input_frame, coarse_homography), output_frame, predicted, max_level=1)
    output_points = predicted + correction
    is_visible = ((output_points > 10) & (output_points < np.array(output_frame.shape[::-1]) - 10)).all(axis=1)
    input_points, output_points = input_points[is_visible], output_points[is_visible]

    homography, inlier_mask = cv2.findHomography(input_points, output_points, cv2.RANSAC, 4)
    if inlier_mask.sum() < max(20, len(input_points) / 2):
        raise ValueError("The output frame does not show the input frame.")
    return Registration(homography, input_points, output_points, inlier_mask.ravel() == 1)


def measure_detail(image):
    laplacian = cv2.Laplacian(cv2.GaussianBlur(image, (3, 3), 0), cv2.CV_32F)
    return laplacian[16:-16, 16:-16].std() + 1e-6


def measure_geometry(input_frame, output_frame, registration):
    """The zoom of one frame, and what the warp has cost it in area, shape and sharpness."""
    homography, is_inlier = registration.homography, registration.is_inlier
    input_points, output_points = registration.input_points, registration.output_points
    max_position = np.float32(input_frame.shape[::-1]) - 1
    corners = transform_points(np.float32([[0, 0], [1, 0], [1, 1], [0, 1]]) * max_position, np.linalg.inv(homography))
    homogeneous = np.column_stack([input_points, np.ones(len(input_points))])
    affine = np.linalg.lstsq(homogeneous[is_inlier], output_points[is_inlier], rcond=None)[0]
    major_scale, minor_scale = np.linalg.svd(affine[:2], compute_uv=False)
    bend = np.percentile(np.linalg.norm(transform_points(input_points, homography) - output_points, axis=1), 90)

    aligned = warp_image(input_frame, homography)
    is_wrongly_black = (output_frame < 12) & (cv2.erode(aligned, np.ones((9, 9))) > 48)
    black_edge_count = is_wrongly_black.sum() - is_wrongly_black[4:-4, 4:-4].sum()
    overhang = max(-corners.min(), (corners - max_position).max())
    return {
        "zoom": np.sqrt(major_scale * minor_scale),
        "area": cv2.contourArea(np.clip(corners, 0, max_position)) / max_position.prod(),
        "distortion": minor_scale / major_scale,
        "bend": bend,
        "has_border": overhang > 2 + bend or black_edge_count > 30,
        "sharpness": measure_detail(output_frame) / measure_detail(aligned),
    }


def compute_cell_motion(input_motion, output_motion, points, frame_shape):
    """The median motion in each cell, indexed by cell, clip and component."""
    height, width = frame_shape
    cell_indices = points[:, 0] * GRID_COLUMNS // width * GRID_ROWS + points[:, 1] * GRID_ROWS // height
    motion = np.stack([input_motion, np.where(np.isfinite(output_motion), output_motion, input_motion)], axis=1)
    is_tracked = np.isfinite(input_motion).all(axis=1)
    cells = np.full((GRID_COLUMNS * GRID_ROWS, 2, 4), np.nan)
    for cell_index in range(len(cells)):
        samples = motion[is_tracked & (cell_indices == cell_index)]
        if len(samples) >= MIN_POINTS_PER_CELL:
            cells[cell_index] = np.median(samples, axis=0)
    return cells


def is_in_time(input_frames, index, output_frame, registration, input_motion):
    """Whether the output frame resembles its own input frame more than that frame's neighbours."""
    is_tracked = np.isfinite(input_motion).all(axis=1)
    forward = input_motion[:, 2:]
    candidates = [warp_image(input_frames[index], registration.homography)]
    for offset, flow in ((-1, input_motion[:, :2] - forward), (1, forward)):
        points = (registration.input_points + flow)[is_tracked]
        homography, _ = cv2.findHomography(points, registration.output_points[is_tracked], cv2.RANSAC, 4)
        candidates.append(warp_image(input_frames[index + offset], homography))
    # The blur keeps compression noise from deciding.
    output, *candidates = (cv2.GaussianBlur(image, (5, 5), 1) for image in [output_frame, *candidates])
    errors = np.array([compute_flow(output, image, registration.output_points, 1)[1] for image in candidates])
    return np.argmin(np.mean(errors[:, np.isfinite(errors).all(axis=0)] ** 2, axis=1)) == 0


def measure_frame(input_frames, output_frames, index):
    output_frame = output_frames[index]
    registration = register_frames(input_frames[index], output_frame)
    measures = measure_geometry(input_frames[index], output_frame, registration)
    if index in (0, len(input_frames) - 1):
        return measures
    input_motion = measure_motion(input_frames, index, registration.input_points)
    output_motion = measure_motion(output_frames, index, registration.output_points) / measures["zoom"]
    measures["cells"] = compute_cell_motion(input_motion, output_motion, registration.output_points, output_frame.shape)
    if random.Random(index).random() <= TIMING_SAMPLE_RATE:
        measures["in_time"] = is_in_time(input_frames, index, output_frame, registration, input_motion)
    return measures


def compute_rms_per_clip(vectors):
    return np.sqrt(np.nanmean(np.sum(vectors**2, axis=-1), axis=(0, 1)))


def score_clip(input_path, output_path):
    """The measures of a stabilized clip that has its input's size and was encoded nearly losslessly."""
    input_frames, output_frames = read_input_frames(input_path), read_gray_frames(output_path)
    if len(input_frames) != len(output_frames):
        raise ValueError(f"The input has {len(input_frames)} frames, but the output has {len(output_frames)}.")
    matched = {}
    for index in range(len(input_frames)):
        try:
            matched[index] = measure_frame(input_frames, output_frames, index)
        except (cv2.error, ValueError, TypeError, IndexError):
            # OpenCV reports too few points by an exception or by None. The guard `matched` counts these frames.
            continue

    def collect(name):
        return np.array([measures[name] for measures in matched.values() if name in measures] or [np.nan], float)

    cells = np.full((len(input_frames), GRID_COLUMNS * GRID_ROWS, 2, 4), np.nan)
    for index, measures in matched.items():
        cells[index] = measures.get("cells", np.nan)
    sway_kernel = np.repeat([1, -1], SWAY_FRAME_COUNT)
    input_shake, output_shake = compute_rms_per_clip(cells[..., :2])
    input_sway, output_sway = compute_rms_per_clip(
        np.apply_along_axis(np.convolve, 0, cells[..., 2:], sway_kernel, "valid")
    )
    return {
        "shake": output_shake / input_shake,
        "sway": output_sway / input_sway,
        "input_px": input_shake,
        "output_px": output_shake,
        "worst_area": collect("area").min(),
        "distortion": collect("distortion").min(),
        "bend_px": collect("bend").max(),
        "border_frames": collect("has_border").sum(),
        "sharpness": np.median(collect("sharpness")),
        "in_time": collect("in_time").mean(),
        "matched": len(matched) / len(input_frames),
    }
