import pytest

from benchmarks.accuracy.convergence import Plateau, errors, prepare, train_to_convergence
from benchmarks.accuracy.default_augmentation import change
from zoo.data import MotionFolder
from zoo.models import TrajectoryGCN


def test_the_wait_for_a_better_error_grows_with_the_run():
    plateau = Plateau()
    assert plateau.is_best(5, 100) and not plateau.is_best(6, 125)
    assert (plateau.is_over(275), plateau.is_over(300)) == (False, True)
    assert plateau.is_best(4, 1000) and (plateau.is_over(1475), plateau.is_over(1500)) == (False, True)


def test_gains_under_one_percent_are_kept_but_prolong_training_only_once_they_add_up():
    plateau = Plateau()
    assert plateau.is_best(100, 100) and plateau.is_best(99.4, 200)
    assert plateau.step == 200 and plateau.is_over(300)
    assert plateau.is_best(98.8, 300) and not plateau.is_over(300)


def test_training_leaves_the_weights_that_validated_best(sets, monkeypatch):
    seen = []
    monkeypatch.setattr(Plateau, "is_over", lambda self, step: seen.append(self.error) or step == 50)
    model, data = TrajectoryGCN(width=4, blocks=1), MotionFolder(root=str(sets / "own"), batch_size=4)
    prepare(model, data)
    before = sum(errors(model, data, "val"))
    assert train_to_convergence(model, data) > 0
    assert before > sum(errors(model, data, "val")) == pytest.approx(seen[-1])


def test_a_change_has_students_interval():
    assert change([88, 89, 90, 91, 92], [100] * 5) == "-10.0% (-12.0 to -8.0)"
