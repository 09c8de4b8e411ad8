"""The method `mix`: which partners a new clip gets, and by how much it differs from its source."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from zoo.augment.alignment import AlikeClips, ClipFeatures
from zoo.augment.mixing import Partner, Weights, mix
from zoo.augment.settings import Settings
from zoo.augment.simple import vary_posture
from zoo.editing.retargeting import retarget
from zoo.motion import Motion

# The range of each partner's weight, where there is one partner and where there are two.
_WEIGHTS = {1: (-0.3, 1.3), 2: (-0.25, 0.9)}
# A clip without partners has its movements made larger or smaller by up to these shares.
_EXAGGERATION = np.array([0.2, 0.3])
# Within a clip the pace rises and falls, by this share of `warp` and with a period in this range of seconds.
_UNEVEN, _PERIODS = 0.7, (1.0, 3.0)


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
        chosen = [alike[each] for each in random.permutation(len(alike))[: max(_WEIGHTS)]]
        partners = []
        for other in chosen:
            body, arms = random.uniform(*_WEIGHTS[len(chosen)], 2)
            alignment = self._alike.alignment(clip, other)
            partners.append(Partner(self._on_rig_of(clip, other), alignment, Weights(body, arms)))
        exaggeration = None if partners else Weights(*random.uniform(-_EXAGGERATION, _EXAGGERATION))
        wave = np.sin(2 * np.pi * (clip.times / random.uniform(*_PERIODS) + random.uniform()))
        mixed = mix(clip, partners, np.exp(settings.warp * (random.uniform(-1, 1) + _UNEVEN * wave)), exaggeration)
        if settings.posture:
            mixed = mixed.with_posture_of(vary_posture(mixed.motion, settings.posture, random, settings.natural))
        return mixed.planted(), [self.clips.index(other) for other in chosen]


def _on_rig_of(clip: ClipFeatures, partner: ClipFeatures) -> ClipFeatures:
    if clip.motion.skeleton.locate(partner.motion.skeleton) is not None:
        return partner
    return ClipFeatures(retarget(partner.motion, clip.motion))
