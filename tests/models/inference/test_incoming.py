import numpy as np
import pytest

import zoo
from examples import live_tracker
from tests.bodies import walk
from tests.formats.test_positions import limbs, points_of
from tests.formats.test_trackers import spelled
from zoo import Body, InputError, models
from zoo.editing.bridging import sample_smoothly
from zoo.formats.common import rigs
from zoo.formats.positions.layouts import LAYOUTS
from zoo.formats.smpl_retarget import on_smpl
from zoo.motion.vectors import length
from zoo.physics.bullet import has_pybullet

END = 2.0
WALK = on_smpl(walk())
TRUTH = limbs(WALK)[round(30 * (END + 0.4))]


@pytest.fixture(scope="module")
def general():
    return zoo.load("general")


def times_at(fps, unsteady=0.0):
    steps = (1 + np.random.default_rng(0).uniform(-unsteady, unsteady, round(1.2 * fps))) / fps
    return END - np.cumsum([0, *steps])[::-1]


def last_future(stream, frames, times):
    """Push all frames, and forecast from the last alone, which saves time."""
    for frame, time in zip(frames[:-1], times, strict=False):
        stream._incoming.add(frame, 1.7e9 + time)
    return stream.push(frames[-1], time=1.7e9 + times[-1])


def error(future):
    assert (future.fps, len(future)) == (30, 12)
    return length(limbs(future)[-1] - TRUTH).mean()


def from_points(model, times, noise=0.0, seed=0):
    points = sample_smoothly(WALK, 30 * times, 30).positions()
    points += np.random.default_rng(seed).normal(0, noise, points.shape)
    return last_future(model.stream(0.4, rig="smpl22"), points, times)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_streams_as_its_clip_is_forecast(general, layout):
    points, stream = 1000 * points_of(layout)[:10, :, [1, 2, 0]], general.stream(0.4, rig=layout)
    futures = [stream.push(frame.tolist(), time=number / 30) for number, frame in enumerate(points)]
    assert futures[6] is None and futures[7] is not None
    whole = general.forecast(zoo.from_positions(points, 30, layout), 0.4)
    assert length(limbs(futures[-1]) - limbs(whole)).max() < 20 and futures[-1].skeleton is futures[-2].skeleton
    assert Body.of(futures[-1]).up == 1


@pytest.mark.parametrize(("fps", "unsteady"), [(20, 0), (60, 0), (30, 0.6), (200, 0.5)])
def test_points_and_clips_at_any_rate_are_forecast_about_as_well(general, fps, unsteady):
    times, steady = times_at(fps, unsteady), error(from_points(general, times_at(30)))
    assert error(from_points(general, times)) < 1.15 * steady
    frames = list(sample_smoothly(WALK, 30 * times, 30))
    assert error(last_future(general.stream(0.4), frames, times)) < 1.15 * steady


@pytest.mark.filterwarnings("error::zoo.InputWarning")
@pytest.mark.parametrize("name", ["general", "prior"])
@pytest.mark.parametrize("fps", [20, 60])
def test_noisy_points_are_forecast(name, fps):
    model, times = zoo.load(name), times_at(fps, 0.2)
    assert error(from_points(model, times, 0.03)) < error(from_points(model, times)) + 0.12


def test_lost_points_and_frames_are_gaps_and_a_long_loss_gives_nothing(general):
    times = times_at(30)
    points = list(WALK.sample(30 * times, 30).positions())
    points[0], points[-3], points[-1][20], points[-2][20] = np.zeros((22, 3)), None, 0, np.nan
    stream = general.stream(0.4, rig="smpl22", up="z")
    assert error(last_future(stream, points, times)) < 2 * error(from_points(general, times))
    assert stream.push(None, time=2e9) is None
    again = last_future(stream, WALK.sample(30 * times, 30).positions(), times + 4e8)
    assert length(limbs(again) - limbs(from_points(general, times))).max() < 0.002
    if has_pybullet():  # from this frame of the generated walk, the whole clip's forecast is 66 mm off too
        assert error(again) < 0.06


def test_names_or_a_skeleton_may_describe_the_points(general):
    (points, names), times = spelled("Halpe"), np.arange(40) / 30
    assert len(last_future(general.stream(0.4, names=names), points, times)) == 12
    held = last_future(models.ZeroVelocity().stream(0.4, rig=rigs.SMPL), WALK.positions()[:40], times)
    assert np.allclose(held.positions(), WALK.positions()[39], atol=1e-4)


def test_mistakes_are_refused_and_do_not_spoil_the_stream(general):
    stream, points = general.stream(rig="smpl22"), WALK.positions()
    stream.push(points[0], time=0)
    for frame, time, message in (
        (points[1], None, "need the time"),
        (points[1], 0, "a number that grows"),
        (points[1, :17], 1, "has 22 points, and the frame has 17"),
        (points, 1, r"shape \(joints, 3\)"),
        (points[1] + np.inf, 1, "infinite"),
    ):
        with pytest.raises(InputError, match=message):
            stream.push(frame, time=time)
    assert stream.push(points[1], time=0.03) is None
    with pytest.raises(InputError, match="no layout of positions 'openpose'"):
        general.stream(rig="openpose")


def test_the_example_replays_a_file(capsys):
    np.save("joints.npy", WALK.positions()[:30])
    live_tracker.main(["joints.npy", "--rig=smpl22", "--fps=30"])
    assert "the right wrist will be at [" in capsys.readouterr().out
