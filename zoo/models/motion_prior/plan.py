"""New motion as the networks' poses and replays of the person's own frames, and the clip that those make together."""

from dataclasses import dataclass

import numpy as np

from zoo.editing.blending import Placement, inertialised
from zoo.models.motion_prior.matching.finishing import above_floor, drawn_footwork, pinned, toward_own
from zoo.models.motion_prior.matching.library import PoseLibrary, Stretch
from zoo.models.motion_prior.matching.playback import BLEND_FRAMES, Replay, placement_onto, play
from zoo.models.motion_prior.matching.rig import with_lengths_of
from zoo.models.motion_prior.matching.search import replays_along
from zoo.models.motion_prior.performer import Performer
from zoo.motion import Motion
from zoo.motion.curves import smoothed


@dataclass
class Plan:
    """The replays give every joint a real rotation. While the guide lasts, the limbs are turned to follow it.

    Attributes:
        guide: The networks' poses, from the person's last frame on. The replays take over where they end.
        misses: For each of those, how far the replays are from it. Where they are near, the upper body is theirs.
        replayed: Which of those are not the networks' but the person's own, and so need no mending.
    """

    person: Performer
    library: PoseLibrary
    replays: list[Replay]
    guide: np.ndarray
    misses: np.ndarray | None = None
    replayed: np.ndarray | None = None

    def performed(self, freedom: np.ndarray, on_ground: bool, after: Stretch | None = None) -> Motion:
        """Return the person's last frame and then the plan, on the freed rig at the model's rate.

        Args:
            freedom: For each pose of the guide, from 0 to 1: how far it may be changed to suit person and floor.
            on_ground: False where the feet are meant to slide, as on a treadmill, or the clip has no floor.
            after: Frames of which the first two are the guide's last, and with which the clip is to end exactly.
        """
        person, rig, guided = self.person, self.person.rig, len(self.guide)
        replayed = np.zeros(guided, dtype=bool) if self.replayed is None else self.replayed
        if replayed.any():
            freedom = freedom * (1 - smoothed(replayed.astype(float), 2))
        values, footwork = play(rig, self.library, person.past, self.replays, after)
        played = person.clip_of(values)
        own = rig.poses(played)
        guide = self.guide if self.misses is None else toward_own(self.guide, own[:guided], self.misses, freedom)
        poses = guide = above_floor(with_lengths_of(guide, own[:guided]), person.floor, freedom * on_ground)
        if len(own) > guided:
            placement = placement_onto(own[guided - 2 : guided], guide[-2:])
            rest = inertialised(guide[-2:], placement.points(own[guided - 2 :]), BLEND_FRAMES)
            poses = np.concatenate([guide, with_lengths_of(rest, own[guided:])])
            footwork.steps = Placement(placement.turn).points(footwork.steps)
        if on_ground:
            footwork.begin_with(drawn_footwork(guide, person.floor, freedom, replayed))
            poses = pinned(poses, footwork, keep_last=0 if after is None else 2)
        made = rig.fitted(played, own, poses, person.hinges)
        if not (on_ground and freedom.any()):
            return made
        share = np.pad(freedom, (0, len(made) - guided))
        return rig.with_toes_bent(made, played[0], person.floor, np.minimum(share, 2 * smoothed(share, 3) - 1).clip(0))


def plan_along(
    person: Performer, guide: np.ndarray, upper_body: np.ndarray | float, may_be_own: np.ndarray | bool = True
) -> Plan:
    """Plan motion that follows a guide all the way, with the person's own frames that are most like it.

    `upper_body` is as for `replays_along`, and `may_be_own` says in which frames it may come from those.
    """
    replays, misses = replays_along(person.library, guide, upper_body)
    return Plan(
        person, person.library, replays, guide, np.where(may_be_own, misses, np.inf) if person.stretches else None
    )
