"""Making one new clip from a given one."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

import zoo
from zoo.augment.fan import PRESETS, Fan, Keyframe
from zoo.augment.random_mixes import RandomMixes
from zoo.augment.redraw import redraw
from zoo.augment.settings import Settings
from zoo.augment.simple import add_noise, time_warp, vary_posture
from zoo.augment.vae import train_vae
from zoo.data.datasets.folder import split_folder
from zoo.editing.mirror import mirror
from zoo.errors import InputError, concerning, warn
from zoo.models import MotionPrior
from zoo.models.base.generator import LEAST_CLIPS, LONGEST_SECONDS, Generator
from zoo.motion import Motion

_LEAST_FOR_A_FAN = 3


@dataclass(frozen=True, eq=False)
class Source:
    """A given clip. `name` is its path inside the input folder."""

    path: Path
    name: str
    sha256: str
    motion: Motion


class Synthesis:
    """Clips on one rig share a VAE, which is kept in `folder`."""

    def __init__(self, sources: list[Source], settings: Settings, folder: Path) -> None:
        self.sources, self.settings, self.folder = sources, settings, folder
        self._vaes: dict[str, Generator] = {}
        self.methods = settings.methods.split(",")
        self.prior = zoo.load(settings.prior, MotionPrior) if "prior" in self.methods else None
        self.kin: dict[Source, list[Source]] = {}
        for source in sources if "vae" in self.methods else ():
            short = len(source.motion) <= LONGEST_SECONDS * source.motion.fps
            alike = (
                kin
                for first, kin in self.kin.items()
                if first.motion.skeleton.locate(source.motion.skeleton) is not None
            )
            if short:
                self.kin[source] = next(alike, [])
                self.kin[source].append(source)
        for source in sources:
            if self.methods_for(source) != self.methods:
                lack = (
                    f"the VAE needs {LEAST_CLIPS} or more clips on the same skeleton, each under {LONGEST_SECONDS:g} s"
                )
                if not self.methods_for(source):
                    raise InputError(f"{lack}. Add clips, or use --methods=ik.", source.path)
                warn(f"{source.path}: {lack}, so the other methods take its turns.")

    def methods_for(self, source: Source) -> list[str]:
        """Return the methods that take turns on a clip: the VAE only if it has enough to learn from."""
        enough = bool(self.settings.vae) or len(self.kin.get(source, ())) >= LEAST_CLIPS
        return [method for method in self.methods if method != "vae" or enough]

    @cached_property
    def _keyframes(self) -> dict[Source, Keyframe]:
        return {source: Keyframe(source.motion, self.settings.limb) for source in self.sources}

    @cached_property
    def fan(self) -> Fan:
        """The fan in which IK draws its targets."""
        if self.settings.fan != "fitted":
            return PRESETS[self.settings.fan]
        if len(self.sources) < _LEAST_FOR_A_FAN:
            warn(
                f"a fan is fitted to {_LEAST_FOR_A_FAN} clips or more, so the one for kicks is used. Choose with --fan."
            )
            return PRESETS["kick"]
        return Fan.fit(list(self._keyframes.values()))

    @cached_property
    def _mixes(self) -> dict[Source, tuple[RandomMixes, list[Source]]]:
        """Each source with those that it may be mixed with: clips for training never meet those for testing."""
        splits: dict[str | None, list[Source]] = {}
        for source in self.sources:
            splits.setdefault(split_folder(Path(source.name), Path()), []).append(source)
        groups = [(RandomMixes([each.motion for each in own], self.settings), own) for own in splits.values()]
        return {source: group for group in groups for source in group[1]}

    def _vae_name(self, source: Source) -> str:
        return self.settings.vae or f"vae-{self.kin[source][0].sha256[:8]}.ckpt"

    @property
    def learned_from(self) -> dict[str, list[str] | None]:
        """The training clips of each VAE; None for one that was trained elsewhere."""
        if self.settings.vae:
            return {self.settings.vae: None}
        return {
            self._vae_name(source): [each.name for each in kin] for source, kin in self.kin.items() if source is kin[0]
        }

    def vae_for(self, source: Source) -> Generator:
        """Return the VAE for a clip's rig, which is trained if the folder does not hold it yet."""
        name = self._vae_name(source)
        if name not in self._vaes:
            file = self.settings.vae or self.folder / name
            if not self.settings.vae and not Path(file).exists():
                train_vae([each.motion for each in self.kin[source]], self.settings, Path(file))
            self._vaes[name] = zoo.load(file)
            if not isinstance(self._vaes[name], Generator):
                raise InputError("is no MotionVAE. Name one with --vae, or leave that out.", file)
        return self._vaes[name]

    def make(self, source: Source, number: int, attempt: int) -> tuple[Motion, dict[str, Any]]:
        """Return a clip and what the manifest says of it. It follows from the arguments and the settings alone."""
        key = json.dumps([self.settings.seed, source.name, number, attempt]).encode()
        seed = int.from_bytes(hashlib.sha256(key).digest()[:4])
        random, methods = np.random.default_rng(seed), self.methods_for(source)
        method = methods[number % len(methods)]
        with concerning(source.path):
            motion, notes = (
                self._mixed(source, random) if method == "mix" else self._varied(source, method, seed, random)
            )
            mirrored = self.settings.mirror and bool(random.integers(2))
            entry = {"source": source.name, "method": method, "seed": seed, "mirrored": mirrored} | notes
            return mirror(motion) if mirrored else motion, entry

    def _mixed(self, source: Source, random: np.random.Generator) -> tuple[Motion, dict[str, Any]]:
        mixes, group = self._mixes[source]
        motion, partners = mixes.draw(group.index(source), random)
        warp = round((len(motion) - 1) / (len(source.motion) - 1), 4)
        return motion, {"partners": [group[index].name for index in partners], "warp": warp}

    def _varied(
        self, source: Source, method: str, seed: int, random: np.random.Generator
    ) -> tuple[Motion, dict[str, Any]]:
        """Return a clip by one of the methods that need no partner, in another posture and at another speed."""
        motion = source.motion
        notes: dict[str, Any] = {}
        if method == "ik":
            motion = self._keyframes[source].redirect(self.fan.draw(self._keyframes[source], random))
        elif method == "vae":
            (motion,) = self.vae_for(source).sample(motion, seed=seed, near=True)
            notes["vae"] = self._vae_name(source)
        elif method == "prior" and self.prior is not None:
            motion = redraw(self.prior, motion, random)
        elif method == "noise":
            motion = add_noise(motion, self.settings.noise, random)
        if self.settings.posture:
            motion = vary_posture(motion, self.settings.posture, random, self.settings.natural)
        notes["warp"] = round(1 + self.settings.warp * random.uniform(-1, 1), 4)
        return time_warp(motion, notes["warp"]) if self.settings.warp else motion, notes
