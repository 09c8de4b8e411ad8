"""AMASS and 3DPW, by the protocol of HisRepItself (Mao et al. 2020)."""

from pathlib import Path
from typing import Any

from zoo.data.base import MotionData, Split
from zoo.data.sampling.task import Protocol
from zoo.data.sources.smpl_benchmark import FPS, count_people, read_amass_take, read_pw3d_take, read_smpl_skeleton
from zoo.data.sources.takes import Take
from zoo.errors import InputError, listing, warn
from zoo.formats import find_clips
from zoo.motion import Skeleton

_SKELETON_FILE = "smpl_skeleton.npz"
_SUBSETS: dict[Split, tuple[str, ...]] = {
    "train": ("CMU", "MPI_Limits", "TotalCapture", "Eyes_Japan_Dataset", "KIT", "EKUT", "TCD_handMocap", "ACCAD"),
    "val": ("HumanEva", "MPI_HDM05", "SFU", "MPI_mosh"),
    "test": ("BioMotionLab_NTroje",),
}
_LATER_NAMES = {
    "BioMotionLab_NTroje": "BMLrub",
    "MPI_HDM05": "HDM05",
    "MPI_mosh": "MoSh",
    "MPI_Limits": "PosePrior",
    "TCD_handMocap": "TCDHands",
}
_PW3D_FOLDERS: dict[Split, str] = {"train": "train", "val": "validation", "test": "test"}


def _protocol(spacing: int) -> Protocol:
    shown = (2, 4, 8, 10, 14, 18, 22, 25)
    return Protocol("mpjpe", "mpjpe", 50, 25, None, shown, labelled_ms=40, spacing=spacing, moving_only=True)


class SMPLBenchmark(MotionData):
    """A set of SMPL rotations, of which joints 4 to 21 are forecast on one skeleton.

    Args:
        skeleton_file: The licensed file with that skeleton. By default smpl_skeleton.npz in the set's folder, or else
            in the folder amass beside it.
    """

    fps = FPS

    def __init__(self, *, skeleton_file: str | None = None, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        if skeleton_file is not None:
            self.hparams["skeleton_file"] = skeleton_file = str(Path(skeleton_file).expanduser().absolute())
        usual = [self.root / _SKELETON_FILE, self.root.parent / AMASS.folder / _SKELETON_FILE]
        self.skeleton_file = Path(skeleton_file or next(filter(Path.is_file, usual), usual[0])).absolute()

    def skeleton(self) -> Skeleton:
        if self.all_takes and not self.skeleton_file.is_file():
            raise InputError(
                "was not found. The protocol puts every clip on one SMPL skeleton, which is licensed, so it is not "
                "shipped. Put the file that HisRepItself's code uses there, or name it with --data.skeleton_file.",
                self.skeleton_file,
            )
        return read_smpl_skeleton(self.skeleton_file)


class AMASS(SMPLBenchmark):
    """AMASS, split by its subsets, which count as its actions. A window starts at every fifth frame."""

    folder = "amass"
    source = f"It needs subsets from amass.is.tue.mpg.de (CMU/01/01_01_poses.npz, ...), and {_SKELETON_FILE}."
    protocols = (_protocol(5),)

    def find_takes(self) -> dict[Split, list[Take]]:
        reading = (("rig", str(self.skeleton_file)),)
        return {
            split: [
                Take(path, name, reading=reading, reader=read_amass_take)
                for name in names
                for path in find_clips(self._folder_of(name))
            ]
            for split, names in _SUBSETS.items()
        }

    def _folder_of(self, subset: str) -> Path:
        return self.root / (subset if (self.root / subset).is_dir() else _LATER_NAMES.get(subset, subset))

    def used_takes(self, split: Split) -> list[Take]:
        found = {take.action for take in self.all_takes[split]}
        lacking = [name for name in _SUBSETS[split] if name not in found]
        if found and lacking and not self.chosen:
            warn(f"{self.root}: the literature's {split} split also has {listing(lacking)}.")
        return super().used_takes(split)


class PW3D(SMPLBenchmark):
    """3DPW, on which papers test models that were trained on AMASS. Each person is a take, and every window counts."""

    folder = "3dpw"
    source = "It needs sequenceFiles/test/*.pkl from virtualhumans.mpi-inf.mpg.de/3DPW."
    protocols = (_protocol(1),)

    def find_takes(self) -> dict[Split, list[Take]]:
        top = self.root / "sequenceFiles" if (self.root / "sequenceFiles").is_dir() else self.root
        return {
            split: [
                Take(path, "3DPW", reading=(("rig", str(self.skeleton_file)), ("take", person)), reader=read_pw3d_take)
                for path in sorted((top / folder).glob("[!.]*.pkl"))
                for person in range(count_people(path))
            ]
            for split, folder in _PW3D_FOLDERS.items()
        }
