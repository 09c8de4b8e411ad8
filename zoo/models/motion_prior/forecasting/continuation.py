"""The futures of a user's clip, on its own rig and at its own rate."""

from itertools import groupby
from typing import Any

import numpy as np

from zoo.editing.blending import with_floor_places
from zoo.editing.bridging import sample_smoothly
from zoo.editing.root_motion import travel_as_in
from zoo.models.components.modes import evaluating
from zoo.models.inference.intent import Intent
from zoo.models.inference.world_observation import WorldObservation
from zoo.models.motion_prior.controller.labels import LABELS, RATE
from zoo.models.motion_prior.controller.network import STRIDE
from zoo.models.motion_prior.drawing_poses import LIKELY_NOISE
from zoo.models.motion_prior.forecasting.clip_end import ClipEnd
from zoo.models.motion_prior.forecasting.planning import FuturePlanner, plan_mean
from zoo.models.motion_prior.matching.sources import ExampleClips
from zoo.models.motion_prior.performer import Performer
from zoo.models.motion_prior.steering.course import Course
from zoo.models.motion_prior.steering.route import Route
from zoo.motion import Motion
from zoo.motion.body.connecting import connected, restored
from zoo.motion.curves import smoothstep

# Made beyond what was asked for, so that the last frames are pinned as those of a longer forecast are.
_RUN_OUT = 6  # frames


class Continuation:
    """Makes futures of one clip. `like` and `known` are those of `ClipEnd`.

    Attributes:
        person: The person as the last future was made for them.
    """

    def __init__(
        self, model: Any, motion: Motion, seconds: float, like: ExampleClips | None, known: Performer | None = None
    ) -> None:
        self.model, self._skeleton = model, motion.skeleton
        self.observation = WorldObservation(model.task, connected(motion), seconds, model.use_mask, makes_up_legs=True)
        self.end = ClipEnd(model, self.observation, like, known)
        self.person: Performer | None = None

    def course(self, route: Route | None, intent: Intent | None) -> Course:
        """Return the course that starts where the clip ends."""
        end, usual = self.end, self.model.network.usual_manners
        return Course.starting(end.latest, end.rig, route, intent, gaits=end.gaits, usual_manners=usual)

    def future(self, random: np.random.Generator, sample: bool, course: Course | None = None) -> Motion:
        """Return the frames that the observation asks for. Unless it is a `sample`, the likelier moves are kept to."""
        observation, network = self.observation, self.model.network
        if observation.holds_still and course is None:
            still = observation.continue_with(observation.poses[-1:].repeat(observation.frames, axis=0))
            return restored(still, self._skeleton)
        planner = FuturePlanner(self.end, observation.frames + _RUN_OUT, random, 1.0 if sample else LIKELY_NOISE)
        with evaluating(self.model):
            if course is not None:
                plan = planner.steered(course)
            elif sample:
                plan = planner.sampled()
            elif observation.frames > network.stride + 1:
                plan = planner.likely()
            else:
                plan = plan_mean(self.end, observation.frames)
        self.person = plan.person

        # The mean is the best guess at the truth, and stays as it is.
        kept = network.stride + 1 if course is None else 0
        on_ground = course is not None or (bool(observation.free_axes[0]) and not plan.person.belt)
        made = plan.performed(smoothstep(np.arange(len(plan.guide)), kept, kept + STRIDE), on_ground)
        made = self.end.rig.rooted(sample_smoothly(made, observation.times[1:], observation.seen.fps), observation.last)
        made = observation.in_place(made) if course is None else travel_as_in(observation.clip, made, observation.body)
        return restored(made, self._skeleton)

    def notes(self, course: Course) -> dict[str, Any]:
        """Return the labels that a course was given as runs, and its route in the clip's own axes and units."""
        labels = np.repeat(course.labels_given, STRIDE)[: self.observation.frames].tolist()
        runs = [
            {"label": LABELS[label], "seconds": round(len(list(same)) / RATE, 3)} for label, same in groupby(labels)
        ]
        if not (corners := course.traveller.corners):
            return {"forecast": runs}
        points = with_floor_places(np.full((len(corners), 3), self.end.person.floor), np.array(corners))
        return {"forecast": runs, "route": (points @ np.linalg.inv(self.end.rig.to_poses)).round(5).tolist()}
