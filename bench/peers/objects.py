"""Tracks one box through a video with OpenCV's CSRT, at its default parameters."""

import time

import cv2


def track(video_path, first_box):
    """The box in each frame, and the tracker's CPU time. Where CSRT reports a failure, the last box is repeated."""
    capture = cv2.VideoCapture(video_path)
    tracker = cv2.TrackerCSRT_create()
    boxes, cpu_seconds = [], 0
    while (frame := capture.read()[1]) is not None:
        start = time.thread_time()
        if boxes:
            is_found, box = tracker.update(frame)
            boxes.append(box if is_found else boxes[-1])
        else:
            tracker.init(frame, [round(value) for value in first_box])
            boxes.append(first_box)
        cpu_seconds += time.thread_time() - start
    return {"boxes": boxes, "cpuMilliseconds": 1000 * cpu_seconds}
