"""What the skeleton of a clip from an FBX or a glTF remembers of that file."""

from collections.abc import Sequence
from dataclasses import dataclass

from zoo.formats.common.binding import Binding
from zoo.formats.common.trace import Trace
from zoo.motion import Motion

# Clips on one skeleton, each with the name of its animation. One without a name replaces the one that was read.
NamedClips = Sequence[tuple[str | None, Motion]]
UNNAMED = "Motion"


@dataclass(frozen=True, eq=False)
class ReadAnimation:
    """The animation that a clip was read from.

    Attributes:
        index: Its number among all of the file's animations.
        start: The time of its first frame, in seconds.
    """

    index: int
    name: str
    start: float
    fps: float
    trace: Trace

    def is_spanned_by(self, motion: Motion) -> bool:
        """Return whether a result still has this animation's timing, so that faces and props would fit it."""
        step, last = self.fps / motion.fps, len(self.trace.marks) - 1
        return bool(self.trace.frames(motion, self.fps)[0] == 0 and abs((len(motion) - 1) * step - last) < 1 + step)


@dataclass(frozen=True, eq=False)
class SceneOrigin:
    """The scene that a skeleton was read from.

    Attributes:
        animation: None if the skeleton was read without a clip.
    """

    binding: Binding
    animation: ReadAnimation | None
