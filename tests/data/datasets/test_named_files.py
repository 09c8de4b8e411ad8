import pytest

import zoo
from tests.helpers import REAL, needs_real_data, swaying
from zoo import InputError
from zoo.data import ACCADBVH, MHAD, Mixture

MHAD_TAKES = "skl_s01_a01_r01", "skl_s02_a11_r03", "skl_s09_a08_r01", "skl_s10_a08_r02", "skl_s01_t-pose"
ACCAD_TAKES = "Male1_B3_Walk", "Female1_B03_Walk", "Male2_B12_WalkTurnRight90", "Male2_Form_1", "notes"


@pytest.fixture
def root(tmp_path):
    for seed, take in enumerate(
        [*(f"mhad/{each}" for each in MHAD_TAKES), *(f"accad-bvh/a/{each}" for each in ACCAD_TAKES)]
    ):
        zoo.write(swaying(frames=40, seed=seed), tmp_path / f"{take}.bvh")
    return tmp_path


def takes(data):
    return [[(take.path.stem, take.action) for take in data.takes(split)] for split in ("train", "val", "test")]


def test_mhad_is_split_by_actor(root):
    data = MHAD(root=str(root / "mhad"))
    assert takes(data) == [
        [("skl_s01_a01_r01", "jumping"), ("skl_s02_a11_r03", "standing up")],
        [("skl_s09_a08_r01", "throwing")],
        [("skl_s10_a08_r02", "throwing")],
    ]
    assert next(iter(data.train_dataloader())).past.shape == (64, 12, 18, 3)


def test_accad_holds_other_takes_out_for_each_actor(root):
    assert takes(ACCADBVH(root=str(root / "accad-bvh"))) == [
        [("Male1_B3_Walk", "walking"), ("Male2_Form_1", "forms")],
        [("Female1_B03_Walk", "walking")],
        [("Male2_B12_WalkTurnRight90", "walking")],
    ]


def test_a_mixture_trains_on_their_training_takes_alone(root):
    data = Mixture(root=str(root), sets=["mhad", "accad-bvh"])
    assert [name for name, _ in takes(data)[0]] == [*MHAD_TAKES[:2], "Male1_B3_Walk", "Male2_Form_1"]


@pytest.mark.parametrize(("kind", "hint"), [(MHAD, "skl_s01"), (ACCADBVH, "Open Motion Project")])
def test_a_missing_set_says_where_to_get_it(kind, hint):
    with pytest.raises(InputError, match=hint):
        kind(root="nowhere").takes("train")


@needs_real_data
@pytest.mark.parametrize("kind", [MHAD, ACCADBVH])
def test_every_real_file_is_in_a_split(kind):
    found = takes(kind(root=str(REAL / kind.folder)))
    assert all(found)
    assert sum(map(len, found)) == len(list((REAL / kind.folder).rglob("*.bvh")))
