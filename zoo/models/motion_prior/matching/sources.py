"""Where a library's frames come from: the clip itself, and further clips of the same manner on any rig."""

from collections.abc import Sequence
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from zoo.editing.noise_and_cuts import after_last_jump
from zoo.editing.retargeting import retarget
from zoo.errors import InputError, concerning
from zoo.models.motion_prior.controller.labels import RATE
from zoo.models.motion_prior.matching.library import Stretch, features_of
from zoo.models.motion_prior.matching.rig import PosedRig, rig_of
from zoo.motion import Body, Motion
from zoo.motion.body.connecting import connected
from zoo.motion.curves import spans
from zoo.motion.repair import close_gaps, has_gaps, performance, pose_frames

_FEWEST = 8  # frames in a stretch
# Further clips are cut into blocks of this many frames, which overlap by half. A forecast uses the best few.
_BLOCK, _BLOCKS_USED = 6 * RATE, 4
_SUMMARY_STEP = 6  # frames


def at_model_rate(clip: Motion) -> Motion:
    """Return the clip at `RATE`, with the same last frame."""
    step = clip.fps / RATE
    return clip.sample(len(clip) - 1 - step * np.arange(int((len(clip) - 1) / step + 1e-3) + 1)[::-1], RATE)


def whole_stretch(rig: PosedRig, clip: Motion) -> tuple[Stretch, list[tuple[int, int]]]:
    """Return a clip at `RATE` as one stretch with its gaps closed, and its parts that have neither gap nor cut."""
    known = np.ones(len(clip), dtype=bool)
    if has_gaps(clip):
        joints = rig.segments.joints
        known = np.isfinite(clip.rotations[:, joints].sum(axis=(1, 2)) + clip.translations[:, joints].sum(axis=(1, 2)))
    freed = rig.freed(close_gaps(clip))
    stretch, parts = Stretch.of(freed, rig.poses(freed)), []
    for start, stop in spans(known)[::-1]:
        while stop - start >= _FEWEST:
            first = start + after_last_jump(stretch.poses[start:stop])
            parts.append((first, stop))
            stop = first - 2
    return stretch, [(start, stop) for start, stop in parts[::-1] if stop - start >= _FEWEST]


class ExampleClips:
    """Clips on any rigs, with a summary by which the blocks that are most like a person's present are quickly found.

    Attributes:
        poses: Those of each unbroken part of the clips.
    """

    def __init__(self, clips: Sequence[Motion]) -> None:
        self.poses: list[np.ndarray] = []
        self._blocks: list[Motion] = []
        self._sources: list[tuple[int, int]] = []
        self._on_rigs: dict[tuple[PosedRig, int], Stretch] = {}
        summaries = []
        for index, given in enumerate(clips):
            with concerning(f"like[{index}]"):
                clip = connected(at_model_rate(given[pose_frames(given) :]))
                stretch, parts = whole_stretch(rig_of(Body.of(clip)), clip)
            for start, stop in parts:
                self.poses.append(stretch.poses[start:stop].astype(np.float32))
                features = features_of(stretch.poses[start:stop])
                for first in range(0, max(1, stop - start - _BLOCK // 2), _BLOCK // 2):
                    self._blocks.append(clip[start + first : min(stop, start + first + _BLOCK)])
                    self._sources.append((len(self.poses), first))
                    summaries.append(features[first : first + _BLOCK : _SUMMARY_STEP])
        if summaries:
            self._summary, self._edges = np.concatenate(summaries), np.cumsum([0, *map(len, summaries[:-1])])

    @cached_property
    def _squares(self) -> np.ndarray:
        return np.vecdot(self._summary, self._summary)

    def most_like(self, recent: np.ndarray, rig: PosedRig, onto: Motion) -> list[Stretch]:
        """Return the blocks that come nearest to the poses `recent`, on the rig of the clip `onto`."""
        if not self._blocks:
            return []
        query = features_of(recent)[::-15]
        squares = np.minimum.reduceat(self._squares - 2 * query @ self._summary.T, self._edges, axis=1)
        chosen: list[int] = []
        for block in np.argsort(np.sqrt(np.maximum(squares + np.vecdot(query, query)[:, None], 0)).mean(axis=0)):
            part, first = self._sources[block]
            if all(
                self._sources[other][0] != part or abs(self._sources[other][1] - first) >= _BLOCK for other in chosen
            ):
                chosen.append(int(block))
                if len(chosen) == _BLOCKS_USED:
                    break
        return [self._on_rig(block, rig, onto) for block in chosen]

    def _on_rig(self, block: int, rig: PosedRig, onto: Motion) -> Stretch:
        if (rig, block) not in self._on_rigs:
            clip = close_gaps(self._blocks[block])
            clip = clip if is_on_rig(clip, rig.body) else retarget(clip, performance(onto))
            freed = rig.freed(Motion(rig.body.skeleton, RATE, clip.rotations, clip.translations))
            self._on_rigs[rig, block] = Stretch.of(freed, rig.poses(freed))
        return self._on_rigs[rig, block]


def is_on_rig(clip: Motion, body: Body) -> bool:
    """Return whether a clip has the body's joints, bones and up axis, so that it needs no retargeting."""
    ours, theirs, below = body.skeleton, clip.skeleton, slice(body.pelvis + 1, None)
    if (ours.names, ours.parents) != (theirs.names, theirs.parents):
        return False
    same_bones = np.allclose(ours.offsets[below], theirs.offsets[below], atol=1e-3 * body.leg_length)
    return same_bones and np.array_equal(Body.of(clip).upward, body.upward)


# For the first clip of each list that is still in use: the identities of all in the list, and what was made of them.
_known: WeakKeyDictionary[Motion, tuple[list[Motion], ExampleClips]] = WeakKeyDictionary()


def example_clips(like: Motion | Sequence[Motion] | None) -> ExampleClips | None:
    """Return the `ExampleClips` for what a user gave as `like`. The same clips are worked through only once."""
    clips = [like] if isinstance(like, Motion) else like
    if clips is None:
        return None
    if not isinstance(clips, Sequence) or not all(isinstance(each, Motion) for each in clips):
        raise InputError("like takes a clip or a list of clips. Read each file with zoo.read.")
    if not clips:
        return None
    others, examples = _known.get(clips[0], (None, None))
    if examples is None or others != list(clips[1:]):
        examples = ExampleClips(clips)
        _known[clips[0]] = list(clips[1:]), examples
    return examples
