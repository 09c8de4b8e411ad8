"""Editing clips on every core: short ones a few to a worker, and a long one piece by piece."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice

from zoo.editing.cleanup.options import CorrectionOptions
from zoo.editing.cleanup.pending import PendingCorrection
from zoo.editing.cleanup.result import Correction
from zoo.errors import InputError
from zoo.motion import Motion
from zoo.physics.bullet import require_pybullet
from zoo.physics.character import release_simulators
from zoo.physics.pieces import Piece, cut_into_pieces, simulate, unfollowed
from zoo.physics.raw_rollout import TOGETHER
from zoo.physics.rollout import Policy
from zoo.workers import Crash, Workers

# A clip that is longer than this is shared among the workers. Shorter ones are gathered until they are half as long.
LONG_SECONDS = 30.0
# Pieces that are simulated in step. It is fixed, so that results do not depend on the number of cores.
PIECES_TOGETHER = 20

# The arguments of a `PendingCorrection`.
Job = tuple[Motion, CorrectionOptions] | tuple[Motion, CorrectionOptions, Motion]


def edit_all(policy: Policy | None, jobs: Iterable[Job], workers: Workers) -> Iterator[Correction]:
    """Yield the edit of each clip as its options say, in order. One that is refused does not stop the others.

    Without a policy nothing is simulated, and plain thresholds of height and speed find the contacts.
    """
    if policy is not None:
        require_pybullet()
    for long, alike in groupby(jobs, lambda job: _seconds(job) > LONG_SECONDS):
        if long:
            yield from (edit(policy, [job], workers)[0] for job in alike)
            continue
        for (_, group), results in workers.pairs(edit, ((policy, each) for each in _gathered(alike))):
            # After a crash, only the pieces beside the one that causes it are lost.
            yield from edit(policy, group, workers) if isinstance(results, Crash) else results


def edit(policy: Policy | None, jobs: Sequence[Job], workers: Workers | None = None) -> list[Correction]:
    """Return the edits of some clips. Their pieces are simulated in this process, or by `workers`."""
    results, pending = {}, {}
    for index, job in enumerate(jobs):
        try:
            pending[index] = PendingCorrection(*job)
        except InputError as error:
            results[index] = Correction(None, failure=error.message)
    notes = {}  # by figure, which a pending correction shares with its pieces
    if policy is not None:
        notes = {each.figure: unfollowed(each.clip.steps) for each in pending.values()}
        pieces = (piece for each in pending.values() for piece in cut_into_pieces(*each.to_simulate()))
        for (_, batch), answer in (workers or Workers(1)).pairs(
            simulate, ((policy, each) for each in _batches(pieces))
        ):
            if not isinstance(answer, Crash):
                for piece, own in zip(batch, answer, strict=True):
                    notes[piece.figure][piece.first : piece.first + len(own)] = own
    if any(_seconds(job) > LONG_SECONDS for job in jobs):
        release_simulators()
    results |= {index: each.finish(notes.get(each.figure)) for index, each in pending.items()}
    return [results[index] for index in range(len(jobs))]


def _seconds(job: Job) -> float:
    return len(job[0]) / job[0].fps


def _gathered(jobs: Iterable[Job]) -> Iterator[list[Job]]:
    group: list[Job] = []
    for job in jobs:
        group.append(job)
        if len(group) == TOGETHER or sum(map(_seconds, group)) > LONG_SECONDS / 2:
            yield group
            group = []
    if group:
        yield group


def _batches(pieces: Iterator[Piece]) -> Iterator[list[Piece]]:
    """Yield the pieces to simulate in step. Which of a clip's come together does not depend on other clips."""
    batch: list[Piece] = []
    for _, own in groupby(pieces, lambda piece: piece.figure):
        while some := list(islice(own, PIECES_TOGETHER)):
            if len(batch) + len(some) > PIECES_TOGETHER:
                yield batch
                batch = []
            batch += some
    if batch:
        yield batch
