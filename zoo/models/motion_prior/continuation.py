"""The future of a user's clip: it starts as the networks say, and goes on with the person's own moves where it can."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np
import torch

from zoo.editing.blending import inertialised, on_floor, with_floor_places
from zoo.editing.bridging import sample_smoothly
from zoo.editing.root_motion import travel_as_in
from zoo.models.components.modes import evaluating
from zoo.models.inference.denoising import DENOISED_SECONDS
from zoo.models.inference.intent import Intent
from zoo.models.inference.world_observation import WorldObservation
from zoo.models.motion_prior.controller.labels import LABELS, LEG, RATE, STANDING
from zoo.models.motion_prior.controller.manner import STEP, manner_of
from zoo.models.motion_prior.controller.network import PATH_FRAMES, STRIDE, Directions
from zoo.models.motion_prior.drawing_poses import LIKELY_NOISE, departures, mean_future
from zoo.models.motion_prior.matching.finishing import above_floor, drawn_footwork, pinned, toward_own
from zoo.models.motion_prior.matching.library import PoseLibrary, distances, features_of
from zoo.models.motion_prior.matching.one_offs import finished_actions
from zoo.models.motion_prior.matching.playback import BLEND_FRAMES, Replay, placement_onto, play
from zoo.models.motion_prior.matching.rig import rig_of, with_lengths_of
from zoo.models.motion_prior.matching.search import LED_BY_LEGS, SHORTEST, ReplayPlanner, replays_along
from zoo.models.motion_prior.matching.sources import ExampleClips, at_model_rate, whole_stretch
from zoo.models.motion_prior.performer import Performer, finite
from zoo.models.motion_prior.steering.course import Course
from zoo.models.motion_prior.steering.gaits import Gait, gaits_in, gaits_in_examples
from zoo.models.motion_prior.steering.route import Route
from zoo.motion import Motion
from zoo.motion.body import segments as s
from zoo.motion.body.connecting import connected, restored
from zoo.motion.body.facing import bearing_of
from zoo.motion.curves import smoothed, smoothstep, spans

# The seconds of a clip of which every frame may be played. Of what came before, only the most alike blocks may.
RECENT_SECONDS, _RECENT_FOR_MEAN = 40.0, 3.0
# Made beyond what was asked for, so that the last frames are pinned as those of a longer forecast are.
_RUN_OUT = 6  # frames
# With this many frames of the person's own, they are played if jumps among them cost no more than this, in mm.
_OWN_FRAMES, _WORST_JUMP = (24, 45, 90), (60.0, 110.0, 300.0)
_WORST_JUMP_AT_REST = 45.0
# A replay starts at once if it fits this well. If not, the controller takes up to this many frames to a better one.
_GOOD_FIT, _MOST_DETOUR, _DETOUR_COST = 110.0, 40, 0.8
# The share that a replay has in the end of the mean forecast, where the two are this near; and none where this far.
_REPLAY_SHARE, _NEAR, _FAR = 0.5, 30.0, 110.0
_SAMPLE_LEAD = 10  # further frames that the controller draws for a sample, before any replay


@dataclass
class _Plan:
    """What a future is made of.

    Attributes:
        guide: The networks' poses, from the clip's last frame on. The replays take over where they end.
        misses: For each of those, how far the replays are from it.
        own_share: For each of those, how far the whole body is to follow the replays.
    """

    library: PoseLibrary
    replays: list[Replay]
    guide: np.ndarray
    misses: np.ndarray
    own_share: np.ndarray | float = 0.0


def _replay_share(miss: float, frames: int) -> np.ndarray:
    """Return how far each frame of the mean forecast follows a replay that misses it by this much."""
    return _REPLAY_SHARE * smoothstep(miss, _FAR, _NEAR) * smoothstep(np.arange(frames), 0, frames)


class Continuation:
    """Makes futures of one clip.

    Args:
        known: The person as earlier frames showed them, if the later ones are the prior's own and no guide to them.
    """

    def __init__(
        self,
        model: Any,
        motion: Motion,
        seconds: float,
        like: ExampleClips | None = None,
        known: Performer | None = None,
    ) -> None:
        self.model, self.like, self._skeleton, self._known = model, like, motion.skeleton, known
        self.observation = WorldObservation(model.task, connected(motion), seconds, model.use_mask)
        self.rig = rig_of(self.observation.body)

    def _person_from(self, seconds: float) -> Performer:
        """Return the person as so many last seconds of the clip show them, with the best blocks of any other frames."""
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
        earlier = ExampleClips([clip[:first]]) if seconds == RECENT_SECONDS and first > clip.fps else None
        for examples in (earlier, self.like):
            stretches[:0] = examples.most_like(past.poses[-2 * RATE :], self.rig, clip[first:]) if examples else []
        return Performer(self.model, self.rig, past, stretches, is_whole)

    @cached_property
    def person(self) -> Performer:
        """The person, with all of their own frames that may be played."""
        return self._person_from(DENOISED_SECONDS if self.observation.is_denoised else RECENT_SECONDS)

    @cached_property
    def _mean(self) -> np.ndarray:
        """The mean of the next 0.4 s."""
        past = torch.from_numpy(self.observation.poses).to(self.model.mean)[None]
        seen, cues = self.model.observe(past, past.isnan() if np.isnan(self.observation.poses).any() else None)
        return self.observation.in_world(finite(mean_future(self.model, seen, cues.gaps)[0]))

    @cached_property
    def _finished(self) -> np.ndarray | None:
        return finished_actions(self.person.off_belt(self.person.past.poses, 0)) if self.person.is_whole else None

    @cached_property
    def _planner(self) -> ReplayPlanner | None:
        """The planner for the frames that may be played again, if there are any."""
        person, library = self.person, self.person.library
        if not person.stretches:
            return None
        if self._finished is not None:
            resting = [person.past[start:stop] for start, stop in spans(~self._finished) if stop - start > SHORTEST]
            if not resting:
                return None
            library = PoseLibrary(resting, person.floor)
        return ReplayPlanner(library, person.past.poses[-2 * RATE :])

    @cached_property
    def gaits(self) -> dict[int, Gait]:
        """How the person walks, runs and stands, as far as their clips show it."""
        person = self.person
        own = gaits_in([person.off_belt(each.poses, 0) for each in person.stretches[-3:]])
        return (gaits_in_examples(self.like) if self.like else {}) | own

    @property
    def latest(self) -> np.ndarray:
        """The last two seconds' poses, as they would be on the ground."""
        poses = self.person.past.poses[-2 * RATE :]
        return self.person.off_belt(poses, len(poses) - 1)

    def course(self, route: Route | None, intent: Intent | None) -> Course:
        """Return the course that starts where the clip ends."""
        return Course.starting(self.latest, route, intent, self.gaits, self.rig)

    def notes(self, course: Course) -> dict[str, Any]:
        """Return the labels that a course was given as runs, and its route in the clip's own axes and units."""
        runs = [(LABELS[label], len(list(same)) * STRIDE / RATE) for label, same in groupby(course.labels_given)]
        ends = np.minimum(np.cumsum([0] + [seconds for _, seconds in runs]), self.observation.times[-1] / RATE)
        notes: dict[str, Any] = {
            "forecast": [
                {"label": label, "seconds": round(span, 3)}
                for (label, _), span in zip(runs, np.diff(ends).tolist(), strict=True)
                if span > 0
            ]
        }
        if corners := course.traveller.corners:
            points = with_floor_places(np.full((len(corners), 3), self.person.floor), np.array(corners))
            notes["route"] = (points @ np.linalg.inv(self.rig.to_poses)).round(5).tolist()
        return notes

    def future(self, random: np.random.Generator, sample: bool, course: Course | None = None) -> Motion:
        """Return the frames that the observation asks for. Unless it is a `sample`, it starts with the mean."""
        observation = self.observation
        if observation.holds_still and course is None:
            still = observation.continue_with(observation.poses[-1:].repeat(observation.frames, axis=0))
            return restored(still, self._skeleton)
        frames, noise = observation.frames + _RUN_OUT, float(self.model.network.spread[1]) if sample else LIKELY_NOISE
        with evaluating(self.model):
            if course is None and observation.frames <= self.model.network.stride + 1 and not sample:
                plan = self._briefly()
            elif course is None:
                plan = self._unsteered(frames, random, sample, noise)
            else:
                plan = self._steered(frames, random, noise, course)
        made = sample_smoothly(self._performed(plan, course is not None), observation.times[1:], observation.seen.fps)
        made = self.rig.rooted(made, observation.last)
        made = travel_as_in(observation.clip, made, observation.body) if course else observation.in_place(made)
        return restored(made, self._skeleton)

    def _briefly(self) -> _Plan:
        """Plan a future that the mean forecast covers. The replays only lend it their other joints, and it is quick."""
        if "person" not in vars(self):
            self.person = self._person_from(_RECENT_FOR_MEAN)
        lead = np.concatenate([self.person.past.poses[-1:], self._mean])
        if self.observation.frames == len(lead):  # at some rates 0.4 s ends between the last frame and the next
            lead = np.concatenate([lead, 2 * lead[-1:] - lead[-2:-1]])
        replays, misses = replays_along(self.person.library, lead, 1.0)
        share = _replay_share(misses[0], len(lead)) * (replays[0].rate == 1 and bool(self.person.stretches))
        return _Plan(self.person.library, replays, lead, np.full(len(lead), np.inf), share)

    def _steered(self, frames: int, random: np.random.Generator, noise: float, course: Course) -> _Plan:
        lead = self.latest[-1:] if self.person.is_whole else np.concatenate([self.latest[-1:], self._mean])
        drawn = self.person.drawn(np.concatenate([self.latest[:-1], lead]), frames, course.directions, random, noise)
        labels = np.pad(np.repeat(course.labels_given, STRIDE), (len(lead), 0), "edge")[: frames + 1]
        # In a gait that the clip shows, the legs take the steps and the person's own upper body goes with them.
        is_own = np.isin(labels, list(course.gaits))
        plan = self._following(
            np.concatenate([lead, drawn])[: frames + 1], np.where(is_own & (labels != STANDING), 0.1, 1)
        )
        plan.misses[~is_own] = np.inf
        return plan

    def _following(self, guide: np.ndarray, upper_body: np.ndarray | float) -> _Plan:
        replays, misses = replays_along(self.person.library, guide, upper_body)
        return _Plan(self.person.library, replays, guide, misses if self.person.stretches else np.inf + misses)

    def _unsteered(self, frames: int, random: np.random.Generator, sample: bool, noise: float) -> _Plan:
        person, lead = self.person, np.concatenate([self.person.past.poses[-1:], self._mean])
        if sample:
            drawn = departures(self.model.network.controller, person.standard(self.latest), len(self._mean))
            lead[1:] += finite(self.model.network.spread[0] * drawn[0])
            lead = self._drawn_on(lead, _SAMPLE_LEAD, random, noise)
        if (planner := self._planner) is not None:
            costs, misses = self._entries(planner, lead)
            worst = (
                _WORST_JUMP_AT_REST
                if self._finished is not None
                else np.interp(len(planner.library), _OWN_FRAMES, _WORST_JUMP)
            )
            entry = int(costs.argmin())
            if misses[entry] < min(worst, _GOOD_FIT) and planner.onward[entry] < worst:
                share = _replay_share(misses[entry], len(lead)) * (not sample)
                replays = planner.replays(entry, max(frames, len(lead)), random)
                return _Plan(planner.library, replays, lead, np.full(len(lead), np.inf), share)
            if planner.onward.min() < worst and self._finished is None and frames > len(lead) + _RUN_OUT:
                return self._by_detour(planner, lead, frames, random, noise)
        guide = self._drawn_on(lead, frames + 1 - len(lead), random, noise)
        return self._following(guide, LED_BY_LEGS if self._finished is None else 1.0)

    def _entries(self, planner: ReplayPlanner, lead: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return what it costs to play from each frame of the library while `lead` lasts, and the misses in that."""
        library, ahead = planner.library, np.array([0, len(lead) // 2, len(lead) - 1])
        features = features_of(np.concatenate([self.person.past.poses[-3:-1], lead]))[2 + ahead]
        frames, apart = np.arange(len(library)), distances(features, library.features)
        misses = (
            sum(row[np.minimum(frames + step, library.stops - 1)] for row, step in zip(apart, ahead, strict=True)) / 3
        )
        return misses + 0.5 * planner.entry_costs() + 1e5 * (library.room < len(lead)), misses

    def _by_detour(
        self, planner: ReplayPlanner, lead: np.ndarray, frames: int, random: np.random.Generator, noise: float
    ) -> _Plan:
        """Let the controller finish a move that the person has not made before, up to one that they have."""
        library, guide = planner.library, self._drawn_on(lead, _MOST_DETOUR, random, noise)
        costs = distances(features_of(guide)[len(lead) - 1 :], library.features) + 0.5 * planner.entry_costs()
        detour, entry = np.unravel_index((costs + _DETOUR_COST * np.arange(len(costs))[:, None]).argmin(), costs.shape)
        guide = guide[: len(lead) + detour]
        # The replay that takes over runs beside the guide for a while first, so that their other joints agree.
        early = int(min(BLEND_FRAMES, entry - library.starts[entry] - 1, len(guide) - 3))
        replays, misses = replays_along(library, guide[: len(guide) - early], 1.0)
        following = planner.replays(int(entry), max(SHORTEST, frames + 1 - len(guide)), random)
        following[0] = Replay(int(entry) - early, following[0].frames + early)
        return _Plan(library, replays + following, guide, np.pad(misses, (0, early), "edge"))

    def _drawn_on(self, lead: np.ndarray, frames: int, random: np.random.Generator, noise: float) -> np.ndarray:
        """Return `lead` and `frames` more poses by the controller: in the person's manner, or coming to rest."""
        if frames <= 0:
            return lead
        person, told = self.person, Directions()
        if self._finished is not None:
            told = self._resting(lead)
        elif self.person.is_whole:
            poses = person.standard(person.off_belt(person.past.poses[-3 * RATE :], 0))
            told = Directions(manner=manner_of(poses[:, :-STEP], poses[:, STEP:]))
        known = person.off_belt(np.concatenate([person.past.poses[-STRIDE:-1], lead]), -1)
        drawn = person.drawn(known, frames, lambda pose: told, random, noise)
        if person.belt:  # back onto the treadmill
            path = smoothed(np.concatenate([known, drawn])[:, s.PELVIS, :2], 1)[len(known) - 1 :] @ [1, 1j]
            line = np.polyval(np.polyfit(np.arange(len(path)), path, 1), np.arange(len(path)))
            path = line + smoothed((path - line).real, RATE / 2) + 1j * smoothed((path - line).imag, RATE / 2)
            drawn = with_floor_places(drawn, on_floor(drawn) - (path[1:] - path[0] + person.belt * len(known))[:, None])
        return np.concatenate([lead, drawn])

    def _resting(self, lead: np.ndarray) -> Directions:
        """Return the directions by which a person stays where an action has left them: standing, if they are up."""
        pose = self.person.standard(lead[-1:])
        if pose[0, 0, s.PELVIS, 2] < 0.8 * LEG:
            return Directions(manner=manner_of(pose, pose))
        place = lead[-1, s.PELVIS, :2] + 4 * (lead[-1, s.PELVIS, :2] - lead[-2, s.PELVIS, :2])
        path = torch.tensor([*place, bearing_of(lead[-1])]).expand(1, len(PATH_FRAMES), 3)
        return Directions(path, torch.eye(len(LABELS))[[STANDING]])

    def _performed(self, plan: _Plan, travels: bool) -> Motion:
        """Return the clip's last frame and then the plan, on the freed rig at `RATE`."""
        person, rig, guided = self.person, self.rig, len(plan.guide)
        values, footwork = play(rig, plan.library, person.past, plan.replays)
        played = person.clip_of(values)
        own, time = rig.poses(played), np.arange(guided)
        # A lead of 0.4 s is the best guess at the truth, and stays as it is.
        settled = (
            smoothstep(time, 0, STRIDE) if travels else smoothstep(time, len(self._mean), len(self._mean) + STRIDE)
        )
        guide = plan.guide + np.reshape(plan.own_share, (-1, 1, 1)) * (own[:guided] - plan.guide)
        if np.isfinite(plan.misses).any():
            guide = toward_own(guide, own[:guided], plan.misses, settled)
        guide = above_floor(with_lengths_of(guide, own[:guided]), person.floor, settled * self.observation.free_axes[2])
        rest = own[guided - 2 :]
        poses = np.concatenate(
            [
                guide,
                inertialised(
                    guide[-2:], (placement := placement_onto(rest[:2], guide[-2:])).points(rest), BLEND_FRAMES
                ),
            ]
        )
        poses = with_lengths_of(poses, own)
        if travels or not (person.belt or not self.observation.free_axes[0]):
            drawn = drawn_footwork(guide, person.floor, settled)
            footwork.steps = replace(placement, shift=0).points(footwork.steps)
            footwork.planted[:guided], footwork.steps[:guided], footwork.heights[:guided] = vars(drawn).values()
            poses = pinned(poses, footwork)
        made = rig.fitted(played, own, poses, person.hinges)
        if travels or guided > len(self._mean) + 2:
            share = smoothed(np.pad(settled, (0, len(made) - guided)), 2)
            made = rig.with_toes_bent(made, played[0], person.floor, share)
        return made
