"""OpenCV's FLANN index of binary descriptors, for bench/suites/vocabulary.ts."""

import cv2
import numpy

LOCALITY_SENSITIVE_HASHING = 6
state = {}


def load(stored_path, queries_path):
    state["stored"] = numpy.fromfile(stored_path, numpy.uint8).reshape(-1, 32)
    state["queries"] = numpy.fromfile(queries_path, numpy.uint8).reshape(-1, 32)


def build():
    cv2.setRNGSeed(0)
    settings = {"algorithm": LOCALITY_SENSITIVE_HASHING, "table_number": 6, "key_size": 12, "multi_probe_level": 1}
    state["index"] = cv2.flann_Index(state["stored"], settings)


def search():
    """The index of each query's nearest neighbour, or -1. The index is called directly, so no match objects are timed."""
    indices, _ = state["index"].knnSearch(state["queries"], 1, params={})
    return indices.ravel()
