"""OpenCV's detectors and matcher, for the features and matching suites."""

import cv2
import numpy as np

arrays = {}


def load(name, path, columns):
    arrays[name] = np.fromfile(path, np.uint8).reshape(-1, columns)


def detect(name, count):
    return len(cv2.ORB_create(count).detectAndCompute(arrays[name], None)[1])


def search(queries, references):
    """The distance from each query to its nearest reference."""
    pairs = cv2.BFMatcher(cv2.NORM_HAMMING).knnMatch(arrays[queries], arrays[references], 2)
    return [nearest.distance for nearest, _ in pairs]


def locate(method, count, reference, query):
    """The usual recipe: ratio test and MAGSAC. Gives the homography, or None with fewer than 12 inliers."""
    detector = {"ORB": cv2.ORB_create(count), "AKAZE": cv2.AKAZE_create(), "SIFT": cv2.SIFT_create(count)}[method]
    sources, source_descriptors = detector.detectAndCompute(arrays[reference], None)
    targets, target_descriptors = detector.detectAndCompute(arrays[query], None)
    if min(len(sources), len(targets)) < 4:
        return None
    pairs = cv2.BFMatcher(detector.defaultNorm()).knnMatch(source_descriptors, target_descriptors, 2)
    matches = [nearest for nearest, second in pairs if nearest.distance < 0.8 * second.distance]
    if len(matches) < 4:
        return None
    homography, inliers = cv2.findHomography(
        np.float32([sources[match.queryIdx].pt for match in matches]),
        np.float32([targets[match.trainIdx].pt for match in matches]),
        cv2.USAC_MAGSAC,
        3,
        maxIters=10_000,
        confidence=0.999,
    )
    return homography.ravel() if homography is not None and inliers.sum() >= 12 else None
