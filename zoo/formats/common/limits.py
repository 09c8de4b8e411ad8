"""How much a file may hold. Real captures stay well below; the limits keep a damaged file from using up memory."""

from zoo.errors import InputError

MAX_BYTES = 4 << 30
MAX_JOINTS = 1000
MAX_DEPTH = 200
# Frames times joints: an hour at 240 Hz with 230 joints. A few bytes of a file can stand for a whole frame.
MAX_JOINT_FRAMES = 200_000_000


def check_length(frames: float, joints: int) -> None:
    """Refuse a clip of this many frames and joints if it is past the limit."""
    if not frames * joints <= MAX_JOINT_FRAMES:
        most = MAX_JOINT_FRAMES // joints
        raise InputError(f"is past the limit of {most:,} frames for {joints} joints. Split it into shorter clips.")
