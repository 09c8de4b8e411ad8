"""What can be chosen about an augmentation. The command line makes its flags from this."""

from dataclasses import dataclass, field
from typing import Any

from zoo.augment.fan import LIMBS, PRESETS
from zoo.errors import InputError, listing, require_positive
from zoo.motion import Body, Motion
from zoo.motion.repair import close_gaps, performance

METHODS = ("mix", "ik", "vae", "prior", "noise", "copy")
MOST_TIMES = 1000
_SHORTEST_SECONDS = 0.3


def _setting(default: Any, about: str) -> Any:
    return field(default=default, metadata={"help": about})


@dataclass(frozen=True)
class Settings:
    """How `augment` makes, corrects and keeps clips. Each field is a flag of `zoo augment`.

    `methods`, `warp` and `correct` follow from the other settings unless they are given.
    """

    times: int = _setting(10, f"New clips for each given one, up to {MOST_TIMES}.")
    methods: str = _setting(
        None,
        "How clips are made, in turn: any of mix, ik, vae, prior, noise and copy, with commas between. Default: mix; "
        "or ik,vae if a setting of those is changed.",
    )
    fan: str = _setting(
        "fitted", "Where IK draws its targets: fitted to the clips' own spread, or kick, punch or walk."
    )
    limb: str = _setting("leg", f"The limb that IK moves: leg or arm for the more active one, or {listing(LIMBS)}.")
    warp: float = _setting(
        None, "Each clip is made longer or shorter by up to this share. Default: 0.2 for mix alone, else 0.1."
    )
    posture: float = _setting(
        0.3, "Joints are offset, for seconds at a time or a whole clip, by up to about this many radians."
    )
    mirror: bool = _setting(False, "Mirror half of the clips.")
    noise: float = _setting(0.02, "The standard deviation of the method noise, in radians.")
    vae: str = _setting("", "A trained MotionVAE to use; by default one is trained on the clips.")
    vae_steps: int = _setting(400, "Steps for which that one is trained.")
    correct: bool = _setting(
        None, "Correct each clip with physics. Default: true, but for mix alone, which plants its own feet."
    )
    corrector: str = _setting("corrector", "The checkpoint that corrects.")
    threshold: float = _setting(0.7, "A corrected clip with a lower reward is rejected, and another made in its place.")
    debias: bool = _setting(True, "Debias each corrected clip.")
    debiaser: str = _setting("debiaser", "The checkpoint that debiases.")
    seed: int = _setting(0, "The same seed gives the same clips.")
    natural: bool = _setting(
        True,
        "Keep changed postures upright and their hinges in range, as mix always does, and reject a corrected clip "
        "that stumbles.",
    )
    prior: str = _setting("prior", "The MotionPrior of the method prior.")
    format: str = _setting("bvh", "What the new clips are written as: bvh, glb or fbx.")

    def __post_init__(self) -> None:
        self._fill_in()
        require_positive(times=self.times, noise=self.noise, vae_steps=self.vae_steps)
        if self.times > MOST_TIMES:
            raise InputError(
                f"times is {self.times}, and the limit is {MOST_TIMES} new clips for each given one. Ask for fewer, "
                "or make several folders with different seeds."
            )
        choices = {"methods": METHODS, "fan": ("fitted", *PRESETS), "limb": ("leg", "arm", *LIMBS)}
        choices["format"] = ("bvh", "glb", "fbx")
        for name, known in choices.items():
            if not set(getattr(self, name).split(",") if name == "methods" else [getattr(self, name)]) <= set(known):
                raise InputError(f"{name} cannot be {getattr(self, name)!r}. Use any of: {listing(known)}.")
        if not (0 <= self.warp <= 0.5 and 0 <= self.threshold <= 1 and min(self.seed, self.posture) >= 0):
            raise InputError(
                "warp must lie between 0 and 0.5, threshold between 0 and 1, and seed and posture be 0 or more."
            )

    def _fill_in(self) -> None:
        def changed(*names: str) -> bool:
            return any(getattr(self, name) != getattr(Settings, name) for name in names)

        methods = self.methods
        if methods is None:
            methods = "ik,vae" if changed("fan", "limb", "vae", "vae_steps") else "mix"
        usual = {
            "methods": methods,
            "warp": 0.2 if methods == "mix" else 0.1,
            "correct": methods != "mix" or changed("corrector", "threshold", "debiaser"),
        }
        vars(self).update({name: value for name, value in usual.items() if getattr(self, name) is None})


def check_source(clip: Motion) -> Motion:
    """Return the clip, or raise InputError if it is no human body or too short to make others from."""
    Body.of(clip)
    if len(performance(close_gaps(clip))) < max(8, _SHORTEST_SECONDS * clip.fps):
        raise InputError(f"is too short: a clip needs {_SHORTEST_SECONDS} s and 8 frames. Leave it out.")
    return clip
