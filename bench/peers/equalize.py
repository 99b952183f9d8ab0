"""OpenCV's equalizeHist on one raw 8-bit frame after another."""

import itertools

import cv2
import numpy as np

frames = None


def load(path, height, width):
    global frames
    frames = itertools.cycle(np.fromfile(path, np.uint8).reshape(-1, height, width))


def equalize_next():
    cv2.equalizeHist(next(frames))


def sample_result():
    return cv2.equalizeHist(next(frames)).ravel()[::101]
