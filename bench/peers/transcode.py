"""transcode.py INPUT OUTPUT: equalizes a video's luma with PyAV and OpenCV, as quickly as they allow.

Frames stay in YUV, and both codecs get the threads that ffmpeg's own command would give them.
"""

import sys

import av
import cv2
import numpy as np


def get_samples(plane):
    return np.frombuffer(plane, np.uint8).reshape(-1, plane.line_size)[: plane.height, : plane.width]


with av.open(sys.argv[1]) as source, av.open(sys.argv[2], "w") as target:
    stream = source.streams.video[0]
    stream.thread_type = "AUTO"
    encoded = target.add_stream("libx264", stream.average_rate, options={"preset": "veryfast", "crf": "23"})
    encoded.width, encoded.height, encoded.pix_fmt = stream.width, stream.height, "yuv420p"
    encoded.thread_type = "FRAME"
    # The decoder predicts later frames from its own, so they cannot be changed in place. x264 copies what it gets.
    result = av.VideoFrame(stream.width, stream.height, "yuv420p")
    luma, *chroma = map(get_samples, result.planes)
    for frame in source.decode(stream):
        cv2.equalizeHist(get_samples(frame.planes[0]), dst=luma)
        for plane, copy in zip(frame.planes[1:], chroma):
            np.copyto(copy, get_samples(plane))
        result.pts, result.time_base = frame.pts, frame.time_base
        target.mux(encoded.encode(result))
    target.mux(encoded.encode())
