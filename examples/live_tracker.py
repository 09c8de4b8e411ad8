"""Replay a recorded file as a live tracker, and forecast from each frame as it comes.

    python -m examples.live_tracker joints.npy --rig=smpl22 --fps=30

joints.npy is (frames, joints, 3) in any unit and axes. Frames come when the clock says so, and those that come while a
forecast is being made are skipped, as a camera's are. For a real tracker, replace `replay`.
"""

import argparse
import time
from collections.abc import Iterator

import numpy as np

import zoo

AHEAD = 0.4  # s


def replay(recording: np.ndarray, fps: float) -> Iterator[tuple[np.ndarray, float]]:
    """Yield the newest frame's points (joints, 3) and the time at which it was captured, until the recording ends."""
    start, frame = time.monotonic(), 0
    while frame < len(recording):
        time.sleep(max(0.0, start + frame / fps - time.monotonic()))
        yield recording[frame], frame / fps
        frame = max(frame + 1, int((time.monotonic() - start) * fps))


def main(args: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("recording")
    parser.add_argument("--rig", required=True, help="h36m17, coco17, smpl22, smpl24, h36m32 or mediapipe33")
    parser.add_argument("--fps", required=True, type=float, help="The recording's frame rate.")
    options = parser.parse_args(args)

    stream = zoo.load("general").stream(seconds=AHEAD, rig=options.rig)
    for points, now in replay(np.load(options.recording), options.fps):
        future = stream.push(points, time=now)
        if future is not None:
            wrist = future.positions()[-1, zoo.Body.of(future).right_arm.end]
            print(f"{now:6.2f} s: in {AHEAD} s the right wrist will be at {wrist.round(2)}")


if __name__ == "__main__":
    main()
