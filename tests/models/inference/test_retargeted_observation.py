from dataclasses import replace

import numpy as np
import pytest

import zoo
from tests.motion.game_rigs import feet_under_the_root, walk_on
from zoo import Body, InputError, InputWarning, Motion, Skeleton
from zoo.motion.vectors import length

pytestmark = pytest.mark.filterwarnings("ignore:the model is for another skeleton")


@pytest.mark.parametrize("checkpoint", ["h36m-gcn", "h36m-quaternet", "h36m-prior", "cmu-occlusion"])
def test_a_benchmark_checkpoint_continues_a_walk_on_another_rig(checkpoint):
    clip = walk_on("Mixamo")
    with pytest.warns(InputWarning, match="retargeted"):
        future = zoo.load(checkpoint).forecast(clip[:60], 0.3)
    assert (future.skeleton, len(future)) == (clip.skeleton, 9)
    ours, truth, last = future.positions(), clip[60:69].positions(), clip[59].positions()
    assert length(ours[0] - truth[0]).mean() < 3
    assert length(ours[-1] - truth[-1]).mean() < 0.6 * length(last - truth[-1]).mean()


def test_an_intent_sits_a_game_character_down_with_its_feet_on_the_floor():
    clip = feet_under_the_root()
    body = Body.of(clip)
    points = zoo.load("h36m-symbolic").forecast(clip, intent="standing:1,sitting down:3").positions()
    assert points[-1, body.pelvis, 1] < 0.7 * points[0, body.pelvis, 1]
    assert points[-1, [leg.end for leg in body.legs], 1].min() == pytest.approx(9, abs=5)
    np.testing.assert_allclose(length(points[:, body.left_leg.end] - points[:, body.left_leg.middle]), 42, atol=0.2)


def test_gaps_reach_the_model_as_gaps():
    clip = walk_on("Xsens")
    clip = replace(clip, rotations=clip.rotations.copy())
    clip.rotations[-3:, Body.of(clip).left_leg.middle] = np.nan
    with pytest.raises(InputError, match=r"LeftKnee.*not made for gaps"):
        zoo.load("h36m-gcn").forecast(clip)
    model = zoo.load("cmu-occlusion")
    assert np.isnan(model.look_at(clip, 0.2).poses).any()
    assert np.isfinite(model.forecast(clip, 0.2).positions()).all()


def test_what_is_no_human_body_or_too_short_is_still_refused():
    model, lamp = zoo.load("h36m-gcn"), Motion.rest(Skeleton("abc", [-1, 0, 1], np.eye(3))).sample(np.zeros(60), 30)
    with pytest.raises(InputError, match="is on another skeleton"):
        model.forecast(lamp)
    with pytest.raises(InputError, match="too short"):
        model.forecast(walk_on("Xsens")[:3])
