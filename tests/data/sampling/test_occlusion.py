import pytest
import torch

from zoo import InputError
from zoo.data import CMU, Batch, PoseSpace
from zoo.data.sampling.occlusion import Occlusion
from zoo.formats.common import rigs

SPACE = PoseSpace(rigs.CMU, 60, "angles", CMU.still)


def hide(description, space=SPACE):
    past = torch.zeros(200, 10, len(space.joints), 3)
    return Occlusion(description, space).apply(Batch(past, past, torch.zeros(200)), torch.Generator()).hidden


@pytest.mark.parametrize(
    ("description", "space", "joints"),
    [
        ("leg", SPACE, [3, 4, 5]),
        ("leg", PoseSpace(rigs.SMPL, 60, "angles"), [4, 7, 10]),
        ("lower-body", SPACE, [2, 3, 4, 5, 8, 9, 10, 11]),
        ("joints:Head+LeftArm", SPACE, [18, 21]),
    ],
)
def test_whole_joints(description, space, joints):
    expected = torch.tensor([joint in joints for joint in space.joints])
    assert (hide(description, space) == expected[:, None]).all()


def test_random_values_and_runs_of_frames():
    assert hide("none") is None
    assert hide("random").float().mean() == pytest.approx(0.2, abs=0.005)
    lost = hide("frames:3").flatten(2).all(2)
    assert {"111" in "".join(str(int(flag)) for flag in row) and sum(row) == 3 for row in lost.tolist()} == {True}
    assert lost.any(0).all()


def test_a_mix_gives_each_window_one_kind():
    assert set(hide("none,leg,lower-body")[:, 0, :, 0].sum(1).tolist()) == {0, 3, 8}


@pytest.mark.parametrize(
    ("description", "message"), [("arm", "no occlusion 'arm'"), ("joints:Tail", "'Tail'"), ("frames:10", "all 10")]
)
def test_refusals(description, message):
    with pytest.raises(InputError, match=message):
        hide(description)


def test_testing_takes_ten_fixed_masks(sets):
    first, again = (
        [batch.hidden for batch in CMU(root=str(sets / "cmu"), occlusion="random").test_dataloader()] for _ in "12"
    )
    assert len({mask.numpy().tobytes() for mask in first}) == 10
    assert all(map(torch.equal, first, again))
