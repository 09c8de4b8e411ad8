"""From a route and an intent to what the controller is told before each stride."""

import math
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import Any

import numpy as np
import torch

from zoo.editing.blending import on_floor
from zoo.errors import InputError, listing
from zoo.models.inference.intent import Intent, Run, parse_intent
from zoo.models.inference.request import LONGEST_SECONDS
from zoo.models.motion_prior.controller.labels import CROUCHING, JUMPING, LABELS, RATE, RUNNING, STANDING, WALKING
from zoo.models.motion_prior.controller.network import FARTHEST_APEX, PATH_FRAMES, STRIDE, Directions
from zoo.models.motion_prior.matching.rig import PosedRig
from zoo.models.motion_prior.steering.gaits import SPEED_RANGES, USUAL_SPEEDS, Gait
from zoo.models.motion_prior.steering.postures import toward_posture
from zoo.models.motion_prior.steering.route import Route, Traveller, parse_route
from zoo.motion.body import segments as s
from zoo.motion.body.facing import bearing_of

_LEAD = 0.6  # rad by which the plan may turn ahead of the person
_NEARLY_STOPPED = 100.0  # mm/s
_TICK = 2  # frames in a step of the traveller
# In millimetres a second, each second.
_ACCELERATION, _RUNNING_ACCELERATION = 2000.0, 3200.0
# A person is told to stand this long before they arrive, and takes this long after it to come to rest, in seconds.
_STOPPING, _SETTLING = 0.7, 1.2
# The seconds from the start of jumping to the top of the first jump, from one to the next, and from a top to standing.
_FIRST_APEX, _JUMP, _LANDING = 1.1, 1.05, 0.3


def checked_intent(intent: Intent | None) -> list[Run]:
    """Return an intent's runs, or raise an InputError that lists the labels."""
    runs = [] if intent is None else [Run(run.label.lower(), run.seconds) for run in parse_intent(intent)]
    if unknown := [repr(run.label) for run in runs if run.label not in LABELS]:
        raise InputError(f"the prior has no label {listing(unknown)}. Use any of: {listing(LABELS)}.")
    return runs


def _traveller_at(poses: np.ndarray) -> Traveller:
    """Return a traveller who is, moves and faces as a person at the end of these poses, less the hips' swing."""
    places, bearings = on_floor(poses[-STRIDE:, s.PELVIS]), np.unwrap(bearing_of(poses[-15:]))
    facing = bearings[-1] + np.clip(bearings.mean() - bearings[-1], -0.15, 0.15)
    velocity = (places[-1] - places[0]) * RATE / max(1, len(places) - 1)
    return Traveller((), 1, complex(places[-1]), complex(velocity), float(facing))


@dataclass
class Course:
    """A route and an intent, with how far a person has got in both.

    Attributes:
        runs: The intent. Its last label holds to the end, and without any the person walks.
        usual_manners: Those of `PriorNetwork`, for the labels of which the person has no gait of their own.
        haste: What the person's own speeds are multiplied by, as far as each label allows.
        elapsed: The seconds since the intent began.
    """

    traveller: Traveller
    runs: list[Run]
    gaits: dict[int, Gait]
    usual_manners: torch.Tensor
    haste: float = 1.0
    elapsed: float = 0.0
    labels_given: list[int] = field(default_factory=list)

    @classmethod
    def starting(
        cls, poses: np.ndarray, rig: PosedRig, route: Route | None, intent: Intent | None, **manners: Any
    ) -> "Course":
        """Return the course of a person on this rig, whose latest poses these are. Keywords set its manners."""
        traveller = _traveller_at(poses)
        if route is not None:
            points = parse_route(route)
            ahead = points[:, :2] @ [1, 1j] * rig.per_metre * np.exp(1j * traveller.facing)
            places = traveller.place + ahead if points.shape[1] == 2 else on_floor(points @ rig.to_poses)
            traveller = replace(traveller, corners=(traveller.place, *map(complex, places)))
        return cls(traveller, checked_intent(intent), **manners)

    def copy(self) -> "Course":
        """Return a course that can be gone through without changing this one."""
        return replace(self, labels_given=[])

    def _wanted(self, seconds: float) -> int:
        for run in self.runs[:-1]:
            if (seconds := seconds - run.seconds) < 0:
                return LABELS.index(run.label)
        return LABELS.index(self.runs[-1].label) if self.runs else WALKING

    def _speed(self, label: int) -> float:
        if label not in USUAL_SPEEDS or (label == CROUCHING and not self.traveller.corners):
            return 0.0
        own = self.gaits[label].speed if label in self.gaits else USUAL_SPEEDS[label]
        return min(own * self.haste, SPEED_RANGES.get(label, (own, own))[1])

    def _later(self, traveller: Traveller, seconds: float) -> Traveller:
        label = self._wanted(seconds)
        running = label == RUNNING or abs(traveller.velocity) > SPEED_RANGES[WALKING][1]
        return traveller.later(_TICK / RATE, self._speed(label), _RUNNING_ACCELERATION if running else _ACCELERATION)

    def _frames_to_apex(self) -> float:
        """Return the frames from now to the top of the next jump. Jumps are spaced evenly through their run."""
        start = 0.0
        for run in self.runs:
            if run.label == LABELS[JUMPING]:
                apexes = (
                    start + _FIRST_APEX + _JUMP * np.arange(max(1, (run.seconds - _FIRST_APEX - _LANDING) // _JUMP + 1))
                )
                if run is self.runs[-1]:
                    apexes = start + _FIRST_APEX + _JUMP * np.arange(2 + self.elapsed // _JUMP)
                if len(ahead := apexes[apexes > self.elapsed]):
                    return min(RATE * float(ahead[0] - self.elapsed), FARTHEST_APEX)
            start += run.seconds
        return FARTHEST_APEX

    def seconds_to_arrive(self) -> float:
        """Return how long the route takes until the person is at rest; infinity if they never get to its end."""
        traveller, seconds, intended = self.traveller, self.elapsed, sum(run.seconds for run in self.runs)
        while not traveller.arrived:
            if seconds > LONGEST_SECONDS or (seconds > intended and not self._speed(self._wanted(seconds))):
                return math.inf
            traveller, seconds = self._later(traveller, seconds), seconds + _TICK / RATE
        return seconds + _SETTLING

    def fit_into(self, seconds: float | None) -> float:
        """Hurry as much as the route needs to end within `seconds`. Return those, or else how long the course takes."""
        intended = sum(run.seconds for run in self.runs)
        if not self.traveller.corners:
            return seconds or intended
        for self.haste in (1.0, 1.15, 1.3, 1.5, 2.5):
            if (needed := self.seconds_to_arrive()) - _SETTLING <= (seconds or LONGEST_SECONDS):
                return seconds or max(needed, intended)
        if math.isinf(needed) and not self._speed(self._wanted(math.inf)):
            raise InputError(
                f"the intent turns to {self.runs[-1].label} before the route's end. Walk or run for longer, "
                "or end the intent with one of them."
            )
        running = replace(self, runs=[Run("running", 1)]).seconds_to_arrive() - _SETTLING
        if math.isinf(running):
            raise InputError(f"no one gets to the route's end in {LONGEST_SECONDS} s. Give its points in metres.")
        way = "as the intent has it" if self.runs else "at a brisk walk"
        taking = f"over {LONGEST_SECONDS}" if math.isinf(needed) else f"{needed - _SETTLING + 0.05:.1f}"
        raise InputError(
            f"the route takes {taking} s {way}, and {running + 0.05:.1f} s with the intent running. Allow that many "
            "seconds, or leave them out, or shorten the route."
        )

    def follow(self, poses: np.ndarray, seconds: float) -> None:
        """Take note that `seconds` have passed, and that the person has moved by themselves to these latest poses."""
        ticks = round((self.elapsed + seconds) * RATE / _TICK) - round(self.elapsed * RATE / _TICK)
        for tick in range(min(ticks, 10 * RATE)):
            pose = poses[max(-len(poses), _TICK * (tick + 1 - ticks) - 1)]
            self.traveller = self._later(self._at(pose), self.elapsed + tick * _TICK / RATE)
        self.elapsed += seconds

    def _at(self, pose: np.ndarray) -> Traveller:
        """Return the traveller where a person really is. It keeps its own velocity and facing, which do not sway."""
        behind = math.remainder(self.traveller.facing - float(bearing_of(pose)), math.tau)
        facing = self.traveller.facing - (behind - min(max(behind, -_LEAD), _LEAD)) * bool(self.traveller.corners)
        return replace(self.traveller, place=complex(*pose[s.PELVIS, :2]), facing=facing)

    def directions(self, pose: np.ndarray) -> Directions:
        """Return the directions for the stride that follows a standard pose (18, 3), and count that stride as done."""
        traveller = self._at(pose)
        label, path = self._wanted(self.elapsed + STRIDE / 2 / RATE), []
        for frame in range(_TICK, PATH_FRAMES[-1] + 1, _TICK):
            traveller = self._later(traveller, self.elapsed + frame / RATE)
            if frame == STRIDE:
                self.traveller = traveller
            if frame in PATH_FRAMES:
                path.append([traveller.place.real, traveller.place.imag, traveller.facing])
            if traveller.arrived and frame <= _STOPPING * RATE and label in (WALKING, RUNNING):
                label = STANDING
        apex = self._frames_to_apex()
        self.elapsed += STRIDE / RATE
        self.labels_given.append(label)
        travels = label in (WALKING, RUNNING) or (bool(self._speed(label)) and not traveller.arrived)
        usual = self.usual_manners[label, None, int(travels)]
        manner = self.gaits[label].manner if label in self.gaits else usual if usual.any() else None
        stays = label in (STANDING, CROUCHING) and not travels and abs(self.traveller.velocity) < _NEARLY_STOPPED
        spent = STRIDE * (len(list(takewhile(label.__eq__, reversed(self.labels_given[-10:])))) - 1)
        if stays and manner is not None and (toward := toward_posture(pose, manner, spent)):
            return toward
        return Directions(
            torch.tensor([path]), torch.eye(len(LABELS))[[label]], manner, frames_to_apex=torch.tensor([apex])
        )
