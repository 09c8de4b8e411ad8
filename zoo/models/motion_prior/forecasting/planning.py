"""Deciding what a future is made of: the networks' poses at first, and the person's own moves wherever they can be."""

from dataclasses import dataclass

import numpy as np
import torch

from zoo.editing.blending import on_floor, with_floor_places
from zoo.models.motion_prior.controller.labels import LABELS, LEG, RATE, STANDING
from zoo.models.motion_prior.controller.network import PATH_FRAMES, STRIDE, Directions
from zoo.models.motion_prior.drawing_poses import UNTOLD_STRIDES, departures, widened
from zoo.models.motion_prior.forecasting.clip_end import ClipEnd
from zoo.models.motion_prior.forecasting.repeating import plan_repeats
from zoo.models.motion_prior.matching.library import distances, features_of
from zoo.models.motion_prior.matching.playback import BLEND_FRAMES, Replay
from zoo.models.motion_prior.matching.search import LED_BY_LEGS, SHORTEST, ReplayPlanner, replays_along
from zoo.models.motion_prior.performer import finite
from zoo.models.motion_prior.plan import Plan, plan_along
from zoo.models.motion_prior.steering.course import Course
from zoo.models.motion_prior.steering.postures import on_schedule
from zoo.motion.body import segments as s
from zoo.motion.body.facing import bearing_of
from zoo.motion.curves import smoothed

# With this many frames of the person's own, they are played if jumps among them cost no more than this, in mm.
_OWN_FRAMES, _WORST_JUMP = (24, 45, 90), (60.0, 110.0, 300.0)
_WORST_JUMP_AT_REST = 45.0
# A replay starts at once if it fits this well. If not, the controller takes up to this many frames to a better one.
_GOOD_FIT, _MOST_DETOUR, _DETOUR_COST = 110.0, 40, 0.8
# In a gait that the clip shows, the upper body counts this little in the choice of frames, and so is the person's own.
_IN_OWN_GAIT = 0.1


def plan_mean(end: ClipEnd, frames: int) -> Plan:
    """Plan a future that the mean forecast covers. The replays only lend it their other joints."""
    person = end.person_lately
    lead = np.concatenate([person.past.poses[-1:], end.mean_for(person)])
    if frames == len(lead):  # at some rates, 0.4 s ends between the mean's last frame and the next
        lead = np.concatenate([lead, 2 * lead[-1:] - lead[-2:-1]])
    return Plan(person, person.library, replays_along(person.library, lead, 1.0)[0], lead)


@dataclass
class FuturePlanner:
    """Plans one future of `frames` frames. `noise` is the standard deviation of the controller's."""

    end: ClipEnd
    frames: int
    random: np.random.Generator
    noise: float

    def steered(self, course: Course) -> Plan:
        """Plan a future in which the controller follows a course."""
        end, person = self.end, self.end.person
        lead = end.latest[-1:] if person.is_whole else np.concatenate([end.latest[-1:], end.mean])
        known = np.concatenate([end.latest[:-1], lead])
        drawn = person.drawn(known, self.frames, course.directions, self.random, self.noise, on_schedule)
        guide = np.concatenate([lead, drawn])
        labels = np.pad(np.repeat(course.labels_given, STRIDE), (len(lead), 0), "edge")[: self.frames + 1]
        is_own = np.isin(labels, list(course.gaits))
        upper_body = np.where(is_own & (labels != STANDING), _IN_OWN_GAIT, 1.0)
        return plan_along(person, guide[: self.frames + 1], upper_body, is_own)

    def likely(self) -> Plan:
        """Plan a future that starts with the mean, and goes on as the clip did."""
        person, planner = self.end.person, self.end.planner
        lead = np.concatenate([person.past.poses[-1:], self.end.mean])
        if planner is not None:
            entry, miss = planner.best_entry(person.past.poses, lead)
            if miss < min(self._worst_jump, _GOOD_FIT) and planner.onward[entry] < self._worst_jump:
                replays = planner.replays(entry, max(self.frames, len(lead)), self.random)
                return Plan(person, planner.library, replays, lead)
        return self._after(lead)

    def sampled(self) -> Plan:
        """Plan a future whose first second is drawn as widely as futures are, and then goes on as the clip did."""
        end, person, network = self.end, self.end.person, self.end.model.network
        drawn = departures(network.controller, person.standard(end.latest), len(end.mean))
        lead = np.concatenate([person.past.poses[-1:], end.mean + finite(widened(drawn, network.spread[0])[0])])
        lead = self._drawn_on(lead, UNTOLD_STRIDES * STRIDE, float(network.spread[1]))
        plan = self._after(lead)
        if plan.misses is not None:
            plan.misses[: len(lead)] = np.inf
        return plan

    @property
    def _worst_jump(self) -> float:
        if self.end.finished is not None:
            return _WORST_JUMP_AT_REST
        return float(np.interp(len(self.end.person.library), _OWN_FRAMES, _WORST_JUMP))

    def _after(self, lead: np.ndarray) -> Plan:
        """Plan how the controller goes on from a lead: up to the person's own moves, or else all the way."""
        end, more = self.end, self.frames + 1 - len(lead)
        if more > SHORTEST and end.finished is None and end.planner and end.planner.onward.min() < self._worst_jump:
            return self._by_detour(end.planner, lead)
        if more > SHORTEST and end.is_in_mid_activity:
            return plan_repeats(end.person, lead, self.frames, self.random, self.noise)
        return plan_along(end.person, self._drawn_on(lead, more), LED_BY_LEGS if end.finished is None else 1.0)

    def _by_detour(self, planner: ReplayPlanner, lead: np.ndarray) -> Plan:
        """Let the controller finish a move that the person has not made before, up to one that they have."""
        library, guide = planner.library, self._drawn_on(lead, _MOST_DETOUR)
        costs = distances(features_of(guide)[len(lead) - 1 :], library.features) + 0.5 * planner.entry_costs()
        costs += _DETOUR_COST * np.arange(len(costs))[:, None]
        detour, entry = divmod(int(costs.argmin()), costs.shape[1])
        guide = guide[: len(lead) + detour]
        # The replay that takes over runs beside the guide for a while first, so that their other joints agree.
        early = min(BLEND_FRAMES, entry - int(library.starts[entry]) - 1, len(guide) - 3)
        replays, misses = replays_along(library, guide[: len(guide) - early], 1.0)
        first, *later = planner.replays(entry, max(SHORTEST, self.frames + 1 - len(guide)), self.random)
        replays += [Replay(entry - early, first.frames + early), *later]
        return Plan(self.end.person, library, replays, guide, np.pad(misses, (0, early), "edge"))

    def _drawn_on(self, lead: np.ndarray, frames: int, untold_noise: float = 0.0) -> np.ndarray:
        """Return `lead` and `frames` more poses by the controller: in the person's manner, or coming to rest.

        With an `untold_noise` it is told neither, and has noise of that size.
        """
        person, told = self.end.person, Directions()
        if frames <= 0:
            return lead
        if self.end.finished is not None and not untold_noise:
            told = self._resting(lead)
        elif person.is_whole and not untold_noise:
            told = Directions(manner=person.manner(person.off_belt(person.past.poses[-3 * RATE :], 0)))
        known = np.concatenate([person.past.poses[-STRIDE:-1], lead])
        known = person.off_belt(known, len(known) - 1)
        drawn = person.drawn(known, frames, lambda pose: told, self.random, untold_noise or self.noise)
        return np.concatenate([lead, _on_the_spot(drawn, lead[-1]) if person.belt else drawn])

    def _resting(self, lead: np.ndarray) -> Directions:
        """Return the directions by which a person stays where an action has left them: standing, if they are up."""
        person = self.end.person
        if lead[-1, s.PELVIS, 2] - person.floor < 0.8 * LEG:
            return Directions(manner=person.manner(lead[-1:].repeat(STRIDE, axis=0)))
        place = lead[-1, s.PELVIS, :2] + 4 * (lead[-1, s.PELVIS, :2] - lead[-2, s.PELVIS, :2])
        path = torch.tensor([*place, bearing_of(lead[-1])]).expand(1, len(PATH_FRAMES), 3)
        usual = self.end.model.network.usual_manners[STANDING, :1]
        return Directions(path, torch.eye(len(LABELS))[[STANDING]], usual if usual.any() else None)


def _on_the_spot(poses: np.ndarray, before: np.ndarray) -> np.ndarray:
    """Return poses that follow the one `before` without their travel, as on a treadmill. They keep their sway."""
    path = np.concatenate([before[None], poses])[:, s.PELVIS, :2]
    steady = smoothed(np.pad(path, ((RATE, RATE), (0, 0)), "reflect", reflect_type="odd"), RATE / 4)[RATE:-RATE]
    return with_floor_places(poses, on_floor(poses) - on_floor(steady[1:] - steady[0])[:, None])
