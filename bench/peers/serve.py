"""Runs the functions of one peer module for bench/support/python-peer.ts: a JSON line in, a JSON line out."""

import importlib
import json
import sys
import time

peer = importlib.import_module(sys.argv[1])
if "cv2" in sys.modules:
    sys.modules["cv2"].setNumThreads(1)

for line in sys.stdin:
    name, arguments = json.loads(line)
    start = time.perf_counter()
    result = getattr(peer, name)(*arguments)
    milliseconds = 1000 * (time.perf_counter() - start)
    reply = {"result": result, "milliseconds": milliseconds}
    print(json.dumps(reply, default=lambda array: array.tolist()), flush=True)
