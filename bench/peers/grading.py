"""OpenCV's CLAHE and equalizeHist, and scikit-image's match_histograms, on raw 8-bit images in files."""

import cv2
import numpy as np

images = {}


def read_raw(path, shape):
    return np.fromfile(path, np.uint8).reshape(shape)


def load(name, path, shape):
    images[name] = read_raw(path, shape)


def clahe(name, tiles, clip_limit, path=None):
    result = cv2.createCLAHE(clip_limit, tuple(tiles)).apply(images[name])
    if path:
        result.tofile(path)


def equalize(name):
    cv2.equalizeHist(images[name])


def match_frames(source_path, reference_path, height, width, path):
    from skimage.exposure import match_histograms

    reference = read_raw(reference_path, (height, width, 3))
    # Given bytes, it would round its result down; floats let us round to nearest, which is to its advantage.
    matched = [
        match_histograms(frame.astype(float), reference.astype(float), channel_axis=-1)
        for frame in read_raw(source_path, (-1, height, width, 3))
    ]
    np.rint(matched).astype(np.uint8).tofile(path)
