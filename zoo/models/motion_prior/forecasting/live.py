"""The prior's side of a stream, which remembers how far a person has got along a route and through an intent."""

from collections.abc import Callable

import numpy as np

from zoo.models.inference.intent import Intent
from zoo.models.inference.observation import ClipTail
from zoo.models.inference.request import LONGEST_SECONDS
from zoo.models.motion_prior.controller.labels import RATE
from zoo.models.motion_prior.controller.network import STRIDE
from zoo.models.motion_prior.forecasting.continuation import Continuation
from zoo.models.motion_prior.performer import Performer
from zoo.models.motion_prior.steering.course import Course, checked_intent
from zoo.models.motion_prior.steering.route import Route, parse_route
from zoo.motion import Motion

# A forecast that is being played is made this much longer than was asked for, and is kept for at least a stride.
_SPARE_SECONDS = 1.0
# Two rotations are the same if their quaternions' product is this near to 1, and two places within these leg lengths.
_SAME_TURN, _SAME_PLACE = 1e-7, 1e-3


class LiveSteering:
    """Forecasts a growing clip. A route and an intent count from the first forecast after they were given.

    A game pushes the forecast's own frames back. Forecasting anew from each would let errors grow, so then the
    forecast is played on, and is made anew only when it runs out or other directions come.
    """

    def __init__(
        self, continuation_of: Callable[[Motion, float, Performer | None], Continuation], seconds: float
    ) -> None:
        self._continuation_of, self._seconds = continuation_of, seconds
        self._wishes: tuple[Route | None, Intent | None] | None = None
        self._course: Course | None = None
        # The last forecast, the frames that had come when it was made, and the person as real frames last showed them.
        self._future: Motion | None = None
        self._made_at = 0
        self._person: Performer | None = None

    def steer(self, route: Route | None, intent: Intent | None) -> None:
        """Replace the route and the intent."""
        checked_intent(intent)
        self._wishes = None if route is None else parse_route(route), intent

    def __call__(self, clip: Motion) -> Motion:
        assert isinstance(clip, ClipTail)
        wanted, played = max(1, round(self._seconds * clip.fps)), clip.frames_so_far - self._made_at
        is_played, is_moved = self._compare(clip, played)
        is_due = bool(is_moved or self._wishes) and played >= STRIDE * clip.fps / RATE
        if is_played and not is_due and self._future is not None and played + wanted <= len(self._future):
            return self._future[played : played + wanted]

        steered = any(each is not None for each in self._wishes) if self._wishes else self._course is not None
        seconds = min(self._seconds + _SPARE_SECONDS * (is_played or steered), LONGEST_SECONDS)
        continuation = self._continuation_of(clip, seconds, self._person if is_played else None)
        if self._wishes:
            self._course = continuation.course(*self._wishes) if steered else None
        elif self._course is not None:
            self._course.follow(continuation.end.latest, played / clip.fps)
        random = np.random.default_rng(clip.frames_so_far if is_played else 0)
        self._future = continuation.future(random, False, self._course and self._course.copy())
        self._wishes, self._made_at, self._person = None, clip.frames_so_far, continuation.person
        return self._future[:wanted]

    def _compare(self, clip: ClipTail, played: int) -> tuple[bool, bool]:
        """Return whether the clip's last pose is the forecast's own, and whether it has been moved to another place."""
        if self._future is None or self._person is None or not 0 < played <= len(self._future):
            return False, False
        body, made = clip.body or self._person.rig.body, self._future[played - 1]
        turned = ~(np.abs(np.vecdot(clip.rotations[-1], made.rotations[0])) > 1 - _SAME_TURN)
        shifted = np.abs(clip.translations[-1] - made.translations[0]).max() > _SAME_PLACE * body.leg_length
        return not turned[body.pelvis + 1 :].any(), bool(shifted or turned.any())
