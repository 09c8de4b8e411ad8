import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import zoo
from tests.bodies import walk
from tests.helpers import FORECASTERS, sample, swaying
from zoo import Body, InputError, Motion, models
from zoo.motion.repair import close_gaps, pose_frames


@pytest.fixture(scope="module")
def general():
    return zoo.load("general")


def assert_same(a, b, tolerance=1e-9):
    assert (a.skeleton, a.fps, len(a)) == (b.skeleton, b.fps, len(b))
    assert np.abs(a.positions() - b.positions()).max() <= tolerance * Body.of(b).leg_length


def with_gaps(clip, frames, joints=slice(None)):
    rotations, translations = clip.rotations.copy(), clip.translations.copy()
    rotations[frames, joints] = translations[frames, joints] = np.nan
    return replace(clip, rotations=rotations, translations=translations)


@pytest.mark.parametrize("name", FORECASTERS)
def test_a_stream_gives_what_forecast_does_from_the_first_frame_that_is_enough(trained, name):
    model, clip = zoo.load(trained(name)), zoo.read(sample("kick"))
    stream = model.stream(seconds=0.2)
    first = next(frame for frame in range(len(clip)) if stream.push(clip[frame]) is not None)
    if first:
        with pytest.raises(InputError, match="too short"):
            model.forecast(clip[:first])
    assert_same(stream.push(clip[first + 1 :]), model.forecast(clip, 0.2))


@pytest.mark.parametrize("name", FORECASTERS)
def test_a_list_is_forecast_as_each_of_its_clips(trained, name):
    model, kick = zoo.load(trained(name)), zoo.read(sample("kick"))
    clips = [kick, kick.resample(24), zoo.read(sample("punch"))[: len(kick)]]
    for future, clip in zip(model.forecast(clips, 0.3), clips, strict=True):
        assert_same(future, model.forecast(clip, 0.3), 1e-4)


def test_a_list_may_mix_rigs_and_gaps_and_takes_one_pass(general):
    clips = [walk(), swaying(), with_gaps(swaying(seed=1), slice(-3, None), 3)]
    passes = []
    with general.network.register_forward_hook(lambda *_: passes.append(1)):
        futures = general.forecast(clips, 0.4)
    assert len(passes) == 1
    for future, clip in zip(futures, clips, strict=True):
        assert_same(future, general.forecast(clip, 0.4), 1e-4)
    assert general.forecast([]) == []
    with pytest.raises(InputError, match="clip 1: is too short"):
        general.forecast([walk(), walk()[:2]])


def test_an_intent_steers_a_stream_and_a_list(trained):
    model, clip = zoo.load(trained("SymbolicForecaster")), zoo.read(sample("kick"))
    intent = [(model.vocabulary.names[-1], 0.3)]
    steered = model.forecast(clip, 0.3, intent)
    assert_same(model.stream(0.3, intent=intent).push(clip), steered)
    assert_same(model.forecast([clip, clip], 0.3, intent)[1], steered, 1e-4)


@pytest.mark.parametrize("fps", [24, 100])
def test_it_stays_equal_long_after_the_oldest_frames_are_gone(general, trained, fps):
    clip = swaying(frames=25 * fps, fps=fps)
    for model in (general, zoo.load(trained("MotionPrior"))):
        stream = model.stream(0.4)
        for start, stop in ((0, 11 * fps), (11 * fps, 11 * fps + 1), (11 * fps + 1, len(clip))):
            assert_same(stream.push(clip[start:stop]), model.forecast(clip[:stop], 0.4))


def test_memory_is_constant_and_the_body_is_found_once(general, monkeypatch):
    clip, stream = swaying(frames=300), general.stream(0.4)
    stream.push(clip)
    monkeypatch.setattr(Body, "of", None)
    tracemalloc.start()
    for _ in range(20):
        stream.push(clip)
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert kept < clip.rotations.nbytes


def test_a_calibration_pose_is_left_out_at_the_start_only(general):
    held = replace(Motion.rest(swaying().skeleton), fps=30.0)
    clip = Motion.join([held, swaying(frames=12)])
    assert pose_frames(clip) == 1
    stream = general.stream(0.4)
    futures = [stream.push(clip[frame]) for frame in range(len(clip))]
    assert futures[7] is None
    assert_same(futures[-1], general.forecast(clip, 0.4))


def test_dropped_frames_count_as_gaps_however_they_are_told(general):
    clip = with_gaps(swaying(frames=30), slice(20, 26), 3)
    gappy = with_gaps(clip, [24, 25, 28])
    by_none, by_time = general.stream(0.4), general.stream(0.4)
    for frame in range(len(clip)):
        dropped = frame in (24, 25, 28)
        future = by_none.push(None if dropped else clip[frame])
        timed = future if dropped else by_time.push(clip[frame], time=100 + (frame + 0.2 * (frame % 2)) / 30)
        if frame >= 23:
            assert_same(future, general.forecast(gappy[: frame + 1], 0.4))
            assert_same(timed, future)


def test_after_a_long_loss_it_gives_nothing_and_then_recovers(general, trained):
    clip = zoo.read(sample("kick"))
    for model in (general, zoo.load(trained("MotionMLP"))):
        stream = model.stream(0.4)
        assert stream.push(None) is None
        assert stream.push(clip, time=0) is not None
        assert stream.push(None, time=3600) is None
        assert_same(stream.push(clip), model.forecast(clip, 0.4), 1e-6)


def test_a_model_that_is_blind_to_gaps_gets_them_interpolated(trained):
    model, clip = zoo.load(trained("MotionMLP")), with_gaps(zoo.read(sample("kick")), slice(-5, -2))
    assert_same(model.stream(0.4).push(clip), model.forecast(close_gaps(clip), 0.4))


def test_mistakes_are_refused(general):
    stream = general.stream()
    stream.push(swaying()[0], time=5)
    for frame in (walk()[0], swaying(fps=60)[0]):
        with pytest.raises(InputError, match="another skeleton or at another rate"):
            stream.push(frame)
    with pytest.raises(InputError, match="time must be a number that grows"):
        stream.push(swaying()[1], time=4)
    with pytest.raises(InputError, match="must be a clip"):
        stream.push(swaying().positions()[0])
    with pytest.raises(InputError, match="seconds must be"):
        general.stream(0)
    with pytest.raises(InputError, match="not trained"):
        models.MotionMLP().stream()
