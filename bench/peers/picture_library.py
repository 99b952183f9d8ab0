"""An image library made of OpenCV's parts, for bench/suites/picture-library.ts: ORB, FLANN LSH, a ratio test and MAGSAC."""

import cv2
import numpy

LOCALITY_SENSITIVE_HASHING = 6
CANDIDATES = 4
MIN_INLIERS = 12
state = {}


def load(name, path, width, height):
    state[name] = numpy.fromfile(path, numpy.uint8).reshape(-1, height, width)


def build():
    # The usual border of 31 pixels would leave little of a small image.
    orb = cv2.ORB_create(1500, edgeThreshold=16, fastThreshold=10)
    state["features"] = [orb.detectAndCompute(image, None) for image in state["pictures"]]
    settings = {"algorithm": LOCALITY_SENSITIVE_HASHING, "table_number": 6, "key_size": 12, "multi_probe_level": 1}
    state["matcher"] = cv2.FlannBasedMatcher(settings, {})
    state["matcher"].add([descriptors for _, descriptors in state["features"]])
    state["matcher"].train()


def recognize(view):
    """The index of the image that a view shows, or None."""
    points, descriptors = cv2.ORB_create(1000).detectAndCompute(state["views"][view], None)
    if descriptors is None:
        return None
    votes = [match.imgIdx for match in state["matcher"].match(descriptors) if match.distance <= 64]
    candidates = numpy.argsort(-numpy.bincount(votes, minlength=1))[:CANDIDATES]
    inliers, image = max((count_inliers(points, descriptors, image), image) for image in candidates)
    return image if inliers >= MIN_INLIERS else None


def count_inliers(points, descriptors, image):
    known_points, known = state["features"][image]
    pairs = cv2.BFMatcher(cv2.NORM_HAMMING).knnMatch(descriptors, known, k=2)
    matches = {pair[0].trainIdx: pair[0].queryIdx for pair in pairs if len(pair) == 2 and pair[0].distance < 0.8 * pair[1].distance}
    if len(matches) < MIN_INLIERS:
        return 0
    source = numpy.float32([known_points[index].pt for index in matches])
    target = numpy.float32([points[index].pt for index in matches.values()])
    homography, mask = cv2.findHomography(source, target, cv2.USAC_MAGSAC, 3)
    return 0 if homography is None else int(mask.sum())
