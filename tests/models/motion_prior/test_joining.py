import json
from pathlib import Path

import numpy as np
import pytest

import zoo
from tests.bodies import SAVED, kick, scaled, walk, z_up
from tests.models.motion_prior.measures import jolts, landmarks, slide, standing
from zoo import InputError
from zoo.motion.body import segments as s


def spacing(points):
    return np.linalg.norm(points[:, :, None] - points[:, None], axis=-1)


@pytest.mark.parametrize("saved", ["centimetres", "z up", "static root", "240 Hz"])
def test_clips_are_only_moved_and_meet_without_a_jolt(prior, saved):
    first, second = SAVED[saved](walk()), SAVED[saved](kick())
    joined = prior.join([first, second])
    assert np.array_equal(joined[: len(first)].rotations, first.rotations)
    assert np.allclose(spacing(landmarks(joined[-len(second) :], first)), spacing(landmarks(second, first)), atol=1e-6)
    assert 0.25 < (len(joined) - len(first) - len(second)) / first.fps < 1.55
    points, given = (landmarks(each.resample(30), first) for each in (joined, second))
    assert jolts(points[70 : 3 - len(given)]).max() < 1.1 * max(jolts(landmarks(walk())).max(), jolts(given[:5]).max())


def test_a_walker_stops_and_sets_off_again_with_planted_feet_on_one_floor(prior):
    raised = standing()
    raised.translations[:, 0] += [5, 0.4, -3]
    points = landmarks(prior.join([walk(), raised, walk()]), walk())
    assert slide(points) < 1.2 * slide(landmarks(walk())) + 0.02
    assert points[:, s.FEET, 2].min(axis=1).max() < landmarks(walk())[:, s.FEET, 2].min(axis=1).max() + 0.05


def test_a_clip_on_another_rig_and_at_another_rate_comes_onto_the_first(prior):
    first = walk()
    joined = prior.join([first, scaled(z_up(kick()), 50).resample(60)])
    assert (joined.skeleton, joined.fps) == (first.skeleton, first.fps)
    kicked, true = landmarks(joined[-len(kick()) :], first), landmarks(kick())
    assert np.abs(spacing(kicked) - spacing(true)).mean() < 0.02


def test_too_few_or_too_short_clips_are_refused(prior):
    with pytest.raises(InputError, match="two clips or more"):
        prior.join([walk()])
    with pytest.raises(InputError, match="clip 1: is too short"):
        prior.join([walk(), walk()[:2]])


def test_the_command_reports_the_seams_and_keeps_its_inputs(run, refusal):
    zoo.write(walk(), "walk.bvh")
    zoo.write(kick(), "kick.glb")
    run("join", "walk.bvh", "kick.glb", "walk.bvh", "-o=all.bvh", "--report=r.json")
    first, second = json.loads(Path("r.json").read_text())["walk.bvh"]["seams"]
    assert (first["start"], second["start"] - first["stop"]) == (len(walk()), len(kick()))
    assert len(zoo.read("all.bvh")) == second["stop"] + len(walk())
    run("show", "all.bvh", "--report=r.json", "-o=view.html")
    assert '"text": "seam"' in Path("view.html").read_text()
    assert "kick.glb" in refusal("join", "walk.bvh", "kick.glb", "-o=kick.glb")
    assert "two files or more" in refusal("join", "walk.bvh", "-o=all.bvh")
