from pathlib import Path

import pytest

import zoo
from tests.helpers import AMC, ASF, swaying


@pytest.fixture
def clip():
    """A user's own file, which no one may change."""
    path = Path("in/walk.bvh")
    zoo.write(swaying(frames=2), path)
    path.write_bytes(original := path.read_bytes().replace(b"0.0333333333", b"0.033333"))
    yield path
    assert path.read_bytes() == original


@pytest.mark.parametrize(
    ("source", "output"),
    [
        ("in/walk.bvh", "in"),
        ("in/walk.bvh", "in/new/../walk.bvh"),
        ("in/walk.bvh", "linked/walk.bvh"),
        ("in/walk.bvh", "hard.bvh"),
        ("soft.bvh", "in/walk.bvh"),
        ("in", "in"),
        ("in", "linked/"),
    ],
)
def test_an_input_is_known_by_any_name(clip, refusal, source, output):
    Path("linked").symlink_to("in")
    Path("soft.bvh").symlink_to(clip)
    Path("hard.bvh").hardlink_to(clip)
    assert "would be overwritten" in refusal("convert", source, "-o", output)


def test_a_clip_in_the_output_folder_is_an_input_unless_the_zoo_wrote_it(clip, run, refusal):
    zoo.write(swaying(frames=3), "walk.bvh")
    assert "would be overwritten" in refusal("convert", ".", "-o", "in")
    for _ in range(2):
        run("convert", "in", "-o", "in/out")
    assert sorted(Path("in").rglob("*.bvh")) == [Path("in/out/walk.bvh"), clip]


def test_two_inputs_never_share_an_output(clip, run, refusal):
    Path("in/walk.asf").write_text(ASF)
    Path("in/walk.amc").write_text(AMC)
    run("convert", "in", "-o", "out")
    assert sorted(path.name for path in Path("out").iterdir()) == ["walk.amc.bvh", "walk.bvh.bvh"]
    zoo.write(swaying(frames=2), "in/walk.amc.bvh")
    assert "would be written for each of" in refusal("convert", "in", "-o", "other")
