"""What the end of a user's clip says of the person, and of their next moments."""

from functools import cached_property
from typing import Any

import numpy as np
import torch

from zoo.models.inference.denoising import DENOISED_SECONDS
from zoo.models.inference.world_observation import WorldObservation
from zoo.models.motion_prior.controller.labels import RATE
from zoo.models.motion_prior.controller.network import STRIDE
from zoo.models.motion_prior.forecasting.analogues import corrected_mean
from zoo.models.motion_prior.forecasting.repeating import FEWEST_FRAMES
from zoo.models.motion_prior.matching.cycles import unrolled
from zoo.models.motion_prior.matching.library import PoseLibrary
from zoo.models.motion_prior.matching.one_offs import finished_actions
from zoo.models.motion_prior.matching.rig import rig_of
from zoo.models.motion_prior.matching.search import SHORTEST, ReplayPlanner
from zoo.models.motion_prior.matching.sources import ExampleClips, at_model_rate, whole_stretch
from zoo.models.motion_prior.performer import Performer
from zoo.models.motion_prior.steering.gaits import Gait, gaits_in, gaits_in_examples
from zoo.motion.curves import spans

# The seconds of a clip of which every frame may be played. Of what came before, only the most alike blocks may.
RECENT_SECONDS = 40.0
# A forecast that the mean covers needs no more than these.
_SECONDS_FOR_MEAN = 3.0


class ClipEnd:
    """Each part is worked out when it is first needed.

    Args:
        known: The person as earlier frames showed them, if the later ones are the prior's own and no guide to them.
    """

    def __init__(
        self, model: Any, observation: WorldObservation, like: ExampleClips | None, known: Performer | None
    ) -> None:
        self.model, self.observation, self.rig = model, observation, rig_of(observation.body)
        self._like, self._known = like, known

    @cached_property
    def person(self) -> Performer:
        """The person, with all of their own frames that may be played."""
        return self._person_from(DENOISED_SECONDS if self.observation.is_denoised else RECENT_SECONDS)

    @cached_property
    def person_lately(self) -> Performer:
        """The person with only their last few seconds, which is quick to make."""
        return self._person_from(_SECONDS_FOR_MEAN)

    def _person_from(self, seconds: float) -> Performer:
        clip = self.observation.clip
        first = max(0, len(clip) - round(seconds * clip.fps))
        whole, parts = whole_stretch(self.rig, at_model_rate(clip[first:]))
        # With a limb lost at the end, the networks' own poses are all that can be trusted of the present.
        is_whole = bool(parts) and parts[-1][1] == len(whole)
        past = whole[parts[-1][0] :] if is_whole else whole[-3 * STRIDE :]
        if self.observation.holds_still:  # nothing is known of how the person moves since the cut
            past, is_whole = whole[-1:].held(STRIDE), True
        if self._known is not None:
            return self._known.later(past)
        stretches = [whole[start:stop] for start, stop in parts]
        if parts == [(0, len(whole))] and not first:
            stretches = [unrolled(self.rig, whole)]
        earlier = ExampleClips([clip[:first]]) if seconds == RECENT_SECONDS and first > clip.fps else None
        for examples in filter(None, (earlier, self._like)):
            stretches[:0] = examples.most_like(past.poses[-2 * RATE :], self.rig, clip[first:])
        return Performer(self.model, self.rig, past, stretches, is_whole)

    @cached_property
    def mean(self) -> np.ndarray:
        """The poses that are the mean of the next 0.4 s."""
        return self.mean_for(self.person)

    def mean_for(self, person: Performer) -> np.ndarray:
        """Return the mean of the next 0.4 s, corrected by what the person's own frames show."""
        return self.observation.in_world(corrected_mean(self.model, person, torch.from_numpy(self.observation.poses)))

    @cached_property
    def latest(self) -> np.ndarray:
        """The last two seconds' poses, as they would be on the ground if they are on a treadmill."""
        poses = self.person.past.poses[-2 * RATE :]
        return self.person.off_belt(poses, len(poses) - 1)

    @cached_property
    def finished(self) -> np.ndarray | None:
        """Which of the person's past frames are actions that are over, or None if they are still at it."""
        return finished_actions(self.person.off_belt(self.person.past.poses, 0)) if self.person.is_whole else None

    @property
    def is_in_mid_activity(self) -> bool:
        """Whether the last frames show a move on the ground that the person may be expected to keep making."""
        person = self.person
        has_move = person.is_whole and bool(person.stretches) and len(person.stretches[-1]) >= FEWEST_FRAMES
        return has_move and not person.belt and self.finished is None

    @cached_property
    def planner(self) -> ReplayPlanner | None:
        """The planner for the frames that may be played again, if there are any."""
        person = self.person
        if self.finished is None:
            return ReplayPlanner(person.library, person.past.poses[-2 * RATE :]) if person.stretches else None
        resting = [person.past[start:stop] for start, stop in spans(~self.finished) if stop - start > SHORTEST]
        return ReplayPlanner(PoseLibrary(resting, person.floor), resting[-1].poses) if resting else None

    @cached_property
    def gaits(self) -> dict[int, Gait]:
        """How the person walks, runs and stands, as far as their clips show it."""
        own = gaits_in([self.person.off_belt(each.poses, 0) for each in self.person.stretches[-3:]])
        return (gaits_in_examples(self._like) if self._like else {}) | own
