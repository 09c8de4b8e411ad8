"""What the skeleton of a clip from an FBX or a glTF remembers of that file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from zoo.errors import listing, warn
from zoo.formats.common.binding import Binding
from zoo.formats.common.scene import Pose
from zoo.formats.common.trace import ClipFingerprint
from zoo.motion import Motion
from zoo.motion.vectors import typical

# Clips on one skeleton, each with the name of its animation. One without a name replaces the one that was read.
NamedClips = Sequence[tuple[str | None, Motion]]
UNNAMED = "Motion"


@dataclass(frozen=True, eq=False)
class ReadAnimation:
    """The animation that a clip was read from.

    Attributes:
        index: Its number among all of the file's animations.
        start: The time of its first frame, in seconds.
        carriers: The poses of the nodes above the root that it moves, such as an armature that travels.
        path: (frames, 3): where the root is.
        scales: (frames, 3) for each node whose scale it changes. A clip has none, so they are kept here.
    """

    index: int
    name: str
    start: float
    fps: float
    trace: ClipFingerprint
    carriers: dict[int, Pose]
    path: np.ndarray
    scales: dict[int, np.ndarray]

    @classmethod
    def of(
        cls, motion: Motion, index: int, name: str, start: float, binding: Binding, tracks: Mapping[int, Pose]
    ) -> "ReadAnimation":
        """Return what is remembered of the animation in which the nodes have these `tracks`, which give `motion`."""
        carriers = {
            node: tracks[node]._replace(scale=binding.rest[node].scale)
            for node in binding.scene.path_to(binding.joints[0])[:-1]
            if node in tracks and any(np.ptp(part, axis=0).max() > 1e-5 for part in tracks[node][:2])
        }
        scales = {
            node: pose.scale
            for node, pose in tracks.items()
            if not np.allclose(pose.scale, binding.rest.get(node, binding.scene.rest[node]).scale, atol=1e-9)
        }
        return cls(
            index,
            name,
            start,
            motion.fps,
            ClipFingerprint.of(motion),
            carriers,
            motion.translations[:, 0].copy(),
            scales,
        )

    def scaling(self, motion: Motion) -> dict[int, np.ndarray]:
        """Return the nodes' scales under a result: frame by frame for the clip or a part of it, else their medians."""
        if not self.scales:
            return {}
        frames = self.trace.frames(motion, self.fps)
        fits = self.is_spanned_by(motion) or self.trace.unchanged(motion, frames)
        return {
            node: each[frames] if fits and len(each) > 1 else typical(each)[None] for node, each in self.scales.items()
        }

    def carrying(self, motion: Motion, binding: Binding) -> dict[int, Pose]:
        """Return the carriers' poses under a result. One that travelled takes on what the result travels besides."""
        if not self.carriers:
            return {}
        frames = self.trace.frames(motion, self.fps)
        poses = {
            node: Pose(*(part[frames] if len(part) > 1 else part for part in pose))
            for node, pose in self.carriers.items()
        }
        level = np.arange(3) != motion.skeleton.up
        before, placed = binding.place(self.carriers), binding.place(poses)
        for node, pose in poses.items():
            if np.ptp(before[node].position * level, axis=0).max() > 0.5 * np.ptp(self.path * level, axis=0).max():
                position = placed[node].position + (motion.translations[:, 0] - self.path[frames]) * level
                above = placed[binding.scene.parents[node]]
                return poses | {node: above.pose_for(position, placed[node].rotation, pose.scale)}
        return poses

    def is_spanned_by(self, motion: Motion) -> bool:
        """Return whether a result still has this animation's timing, so that faces and props would fit it."""
        step, last = self.fps / motion.fps, len(self.trace.marks) - 1
        return bool(self.trace.frames(motion, self.fps)[0] == 0 and abs((len(motion) - 1) * step - last) < 1 + step)


@dataclass(frozen=True, eq=False)
class SceneOrigin:
    """The scene that a skeleton was read from.

    Attributes:
        animation: None if the skeleton was read without a clip.
        bind_poses: The matrices of the skin's bones, as `Binding.in_bind_pose` takes them.
        meshes: The names of its meshes.
        takes: The names of its animations, by their number.
    """

    binding: Binding
    animation: ReadAnimation | None
    bind_poses: list[dict[int, np.ndarray]]
    meshes: list[str]
    takes: dict[int, str]

    def tracks(self, motion: Motion) -> dict[int, Pose]:
        """Return the poses that give this clip, for the joints' nodes and for all above them."""
        binding, given = self.binding, {}
        if self.animation is not None:
            given = self.animation.carrying(motion, binding)
            for node, scale in self.animation.scaling(motion).items():
                given[node] = given.get(node, binding.rest.get(node, binding.scene.rest[node]))._replace(scale=scale)
        return binding.tracks(motion, given)

    def warn_of_rest(self, title: str) -> None:
        """Warn of what the file holds beside the skeleton and the clip, as a new file in this format will not."""
        others = [name for index, name in self.takes.items() if self.animation is None or index != self.animation.index]
        lost = [f"meshes with their skin and materials ({listing(self.meshes, 3)})"] if self.meshes else []
        lost += [f"other animations ({listing(others, 3)})"] if others else []
        if lost:
            warn(f"the {title} gets the skeleton's rest pose and bone axes, but not its file's {' or '.join(lost)}.")


def warn_of_unfitting(channels: int) -> None:
    """Warn that this many channels were left out of an animation whose timing has changed, if any were."""
    if channels:
        warn(f"the animation's {channels} channels of faces, props or other figures no longer fit, and are left out.")
