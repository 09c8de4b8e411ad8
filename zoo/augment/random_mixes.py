"""The method `mix`: which partners a new clip gets, and by how much it differs from its source."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from zoo.augment.alignment import AlikeClips, ClipFeatures
from zoo.augment.mixing import Partner, Weights, mix
from zoo.augment.posture import with_another_posture
from zoo.augment.settings import Settings
from zoo.editing.retargeting import retarget
from zoo.motion import Motion

_MOST_PARTNERS = 2
# The range of a partner's weight. Clips between others move less than any of them, so nearly half go away from it.
_WEIGHTS = (-0.55, 0.75)
# Movements are made larger or smaller by up to these shares: the body's, and the arms'.
_EXAGGERATION = np.array([0.3, 0.4])


class RandomMixes:
    """Draws new clips from `motions`, each mixed with up to two others that show the same action."""

    def __init__(self, motions: Sequence[Motion], settings: Settings) -> None:
        self.settings, self.clips = settings, [ClipFeatures(motion) for motion in motions]
        self._alike = AlikeClips(self.clips)
        self._partners_of, self._on_rig_of = cache(self._alike.of), cache(_on_rig_of)

    def draw(self, index: int, random: np.random.Generator) -> tuple[Motion, list[int]]:
        """Return a new clip from the one at `index`, and the indices of its partners."""
        clip, settings = self.clips[index], self.settings
        alike = self._partners_of(clip)
        chosen = [alike[each] for each in random.permutation(len(alike))[:_MOST_PARTNERS]]
        partners = []
        for other in chosen:
            body, arms = random.uniform(*_WEIGHTS, 2)
            alignment = self._alike.alignment(clip, other)
            partners.append(Partner(self._on_rig_of(clip, other), alignment, Weights(body, arms)))
        exaggeration = Weights(*random.uniform(-_EXAGGERATION, _EXAGGERATION))
        mixed = mix(clip, partners, np.exp(settings.warp * random.uniform(-1, 1)), exaggeration)
        if settings.posture:
            posed = with_another_posture(mixed.motion, clip.segments, settings.posture, mixed.freedom, random)
            mixed = replace(mixed, motion=posed)
        return mixed.with_limbs_parted().planted(), [self.clips.index(other) for other in chosen]


def _on_rig_of(clip: ClipFeatures, partner: ClipFeatures) -> ClipFeatures:
    if clip.motion.skeleton.locate(partner.motion.skeleton) is not None:
        return partner
    return ClipFeatures(retarget(partner.motion, clip.motion))
