"""The user's own clips, or the sample clips."""

import hashlib
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, Literal

from zoo.data.base import MotionData, Split
from zoo.data.sampling.task import Protocol, Task
from zoo.data.sources.augmented import MANIFEST, is_manifest
from zoo.data.sources.samples import PREFIX, samples_folder
from zoo.data.sources.takes import Take, reading_error
from zoo.errors import InputError, require_positive, warn
from zoo.formats import SUFFIXES, find_clips, list_takes
from zoo.motion import Skeleton

_SPLIT_FOLDERS: dict[str, Split] = {"train": "train", "val": "val", "validation": "val", "test": "test"}
_HELD_OUT_SHARE: dict[Split, float] = {"test": 0.2, "val": 0.13}
# The frames of past that a window needs, if the model can be told that the rest is hidden.
_SHORTEST_PAST = 16


def split_folder(path: Path, root: Path) -> Split | None:
    """Return the split that a file's top folder under `root` is named for, if any."""
    top, *below = path.relative_to(root).parts
    return _SPLIT_FOLDERS.get(top.lower()) if below else None


class MotionFolder(MotionData):
    """A folder of capture files; by default the sample clips, which are generated ones without PyBullet.

    They must share a skeleton, unless the model takes any human rig.

    Folders named train, val and test are the splits. Without them, a fifth of the clips is held out for testing and
    an eighth for validation, chosen by name; but no clip in train is ever tested on. A clip's action is its folder,
    or else its own name. A file that cannot be read is left out with a warning.

    Args:
        fps: The rate at which models work; clips are resampled to it. By default the model's, else 30.
        observed: Observed frames in a window. By default the model's, else 12.
        future: Future frames in a window. By default the model's, else 12.
        test_on: Test on the held-out clips, or on all of them (for a model that was trained elsewhere).
        hold_out: Hold clips out for a split that has no folder. Without, all those clips are trained on.
        body: A YAML file that names the limbs of a rig that is not recognised.
        clip_fps: The clips' true frame rate, if they state none or a wrong one.
        rig: What arrays and tables hold, as `--rig` says it.
        up: The clips' up direction, as `--up` says it.
        take: The one animation to use of files that hold several. By default each is a take.
    """

    source = f"It needs files ending in {', '.join(SUFFIXES)}."
    protocols: ClassVar[tuple[Protocol, ...]] = (
        Protocol("mpjpe", "mpjpe", 12, 12, None, ()),
        Protocol("mae", "mae", 12, 12, None, ()),
    )

    def __init__(
        self,
        *,
        fps: float | None = None,
        observed: int | None = None,
        future: int | None = None,
        test_on: Literal["held-out", "all"] = "held-out",
        hold_out: bool = True,
        body: str | None = None,
        clip_fps: float | None = None,
        rig: str | None = None,
        up: str | None = None,
        take: str | int | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        require_positive(fps=fps, observed=observed, future=future, clip_fps=clip_fps)
        self.samples = kwargs.get("root") is None
        self.test_on, self.body = test_on, None if body is None else Path(body)
        self.hold_out, self.take = hold_out, take
        self._reading = tuple(pair for pair in (("fps", clip_fps), ("rig", rig), ("up", up)) if pair[1] is not None)
        self._asked = fps, observed, future
        self._errors: dict[Take, InputError | None] = {}
        self._shape(30.0, self.protocol.observed, self.protocol.future)

    def _shape(self, fps: float, observed: int, future: int) -> None:
        """Use these sizes, but for those that the user set."""
        self.fps = self._asked[0] or fps
        observed, future = self._asked[1] or observed, self._asked[2] or future
        shares = (0.1, 0.2, 0.4, 0.6, 1) if future == self.fps else (0.25, 0.5, 0.75, 1)
        shown = tuple(sorted({max(1, round(future * share)) for share in shares}))
        self.protocol = replace(self.protocol, observed=observed, future=future, shown=shown)

    def serve(self, task: Task) -> None:
        # Never less than the default window, so that models trained here are all tested on the same ones.
        self._shape(task.space.fps, max(task.observed, self.protocols[0].observed), task.horizon)
        super().serve(task)

    def default_root(self) -> Path:
        return samples_folder()

    def missing(self, what: str) -> InputError:
        if not self.root.is_dir():
            return InputError("no such folder. Name a folder of capture files with --data.root.", self.root)
        if not find_clips(self.root):
            return InputError(f"holds no capture files. {self.source}", self.root)
        return InputError(
            f"{what}. Put clips into folders named train, val and test, or give three or more without such folders. "
            "`zoo validate` scores val, and --data.test_on=all every clip.",
            self.root,
        )

    def is_at_root(self) -> bool:
        # A user's folder may well hold a few files with the names of a set's takes.
        takes = self.find_takes() if self.root.is_dir() else {}
        stems = {path.stem for path in find_clips(self.root)}
        return bool(takes) and all(takes.values()) and 2 * sum(map(len, takes.values())) > len(stems)

    def shortest_past(self, task: Task) -> int | None:
        # Users' clips are often short. The sets that have a folder of their own keep whole windows.
        copes = task.masked and task.space.representation == "world" and task.observed > _SHORTEST_PAST
        return _SHORTEST_PAST if copes and not hasattr(self, "folder") else None

    @property
    def _is_users_folder(self) -> bool:
        return not self.samples and not hasattr(self, "folder")

    def _error_of(self, take: Take) -> InputError | None:
        # A data set that lacks a take would give scores that do not compare, so nothing of one is left out.
        if take not in self._errors:
            self._errors[take] = reading_error(take) if self._is_users_folder else None
        return self._errors[take]

    def unreadable(self, *splits: Split) -> list[Path]:
        takes = [take for split in splits for take in MotionData.takes(self, split)] if self._is_users_folder else []
        return sorted({take.path for take in takes if self._error_of(take)})

    def takes(self, split: Split) -> list[Take]:
        takes = super().takes(split)
        for error in filter(None, map(self._error_of, takes)):
            warn(f"{error} It is left out.")
        return [take for take in takes if not self._error_of(take)]

    def skeleton(self) -> Skeleton:
        takes = sorted((take for takes in self.all_takes.values() for take in takes), key=lambda take: take.path)
        return next((take for take in takes if not self._error_of(take)), takes[0]).read().skeleton

    def find_takes(self) -> dict[Split, list[Take]]:
        takes: dict[Split, list[Take]] = {"train": [], "val": [], "test": []}
        # What `zoo augment` wrote into the folder is no recording, and must never be tested on.
        made = [path.parent for path in self.root.rglob(MANIFEST) if path.parent != self.root and is_manifest(path)]
        for path in find_clips(self.root, damaged=self._is_users_folder):
            if any(path.is_relative_to(folder) for folder in made):
                continue
            if self.samples and not path.name.startswith(PREFIX):
                continue
            named = split_folder(path, self.root)
            folders = path.relative_to(self.root).parts[bool(named) : -1]
            own = self._takes_in(path, folders[0] if folders else None)
            takes["test" if self.test_on == "all" else named or "train"] += own

        unsplit = takes["train"]
        unsplit.sort(key=self._lot)
        total = len(unsplit)
        for split, share in _HELD_OUT_SHARE.items() if self.hold_out else ():
            if not takes[split] and len(unsplit) > 1:
                # What the user put into train/ is never tested on.
                free = [take for take in unsplit if split != "test" or split_folder(take.path, self.root) is None]
                takes[split] = free[: max(1, round(share * total))]
                unsplit[:] = [take for take in unsplit if take not in takes[split]]
        return takes

    def _takes_in(self, path: Path, action: str | None) -> list[Take]:
        """Return a take for each animation that is wanted of a file."""
        whole = Take(path, action or path.stem.removeprefix(PREFIX), body=self.body, reading=self._reading)
        try:
            names = list_takes(path)
        except InputError:  # reading it will say the same
            names = []
        if len(names) < 2:
            return [whole]
        wanted = dict(enumerate(names)) if self.take is None else {self.take: whole.action}
        return [
            replace(whole, action=action or name or whole.action, reading=(*self._reading, ("take", which)))
            for which, name in wanted.items()
        ]

    def _lot(self, take: Take) -> bytes:
        """Return the key by which takes are held out. It follows from their names alone."""
        name = take.path.relative_to(self.root).as_posix() + str(dict(take.reading).get("take", ""))
        return hashlib.sha256(name.encode()).digest()
