"""How much a file may hold. Real captures stay well below; the limits keep a damaged file from using up memory."""

from zoo.errors import InputError

MAX_BYTES = 4 << 30
MAX_JOINTS = 1000
MAX_DEPTH = 200
# Frames times joints: an hour at 240 Hz with 230 joints. A few bytes of a file can stand for a whole frame.
MAX_JOINT_FRAMES = 200_000_000
# Between keys, frames are made up. Past this many frames times joints, each key may stand for so many more.
MAX_UNKEYED, MAX_PER_KEY = 2_000_000, 100


def check_length(frames: float, joints: int) -> None:
    """Refuse a clip of this many frames and joints if it is past the limit."""
    if not frames * joints <= MAX_JOINT_FRAMES:
        most = MAX_JOINT_FRAMES // joints
        raise InputError(f"is past the limit of {most:,} frames for {joints} joints. Split it into shorter clips.")


def check_keys(frames: float, joints: int, keys: int) -> None:
    """Refuse a long clip that has hardly any keys, as a file of a few bytes would fill the memory."""
    if not frames * joints <= MAX_UNKEYED + MAX_PER_KEY * keys:
        raise InputError(
            f"has only {keys:,} keys over {frames:,.0f} frames, which is past the limit. Delete any stray key far "
            "from the others, or export it with a key at every frame."
        )
