import json
from pathlib import Path

import numpy as np
import pytest

import zoo
from tests.bodies import SAVED, walk
from tests.models.motion_prior.measures import ahead_and_left, jolts, landmarks, limb_speed, slide, speeds, standing
from zoo import InputError, Motion
from zoo.motion.body import segments as s
from zoo.motion.body.facing import bearing_of

ROUTE = [(2, 0), (2.5, -2), (0, -2.5)]


def assert_followed(future, clip, route=ROUTE):
    path, corners = ahead_and_left(future, clip), np.array(route) @ [1, 1j]
    assert np.abs(path[:, None] - corners).min(axis=0).max() < 0.35
    assert abs(path[-1] - corners[-1]) < 0.3
    assert abs(path[-1] - path[-1 - round(future.fps / 6)]) < 0.04


@pytest.mark.parametrize("saved", ["centimetres", "z up", "static root", "no toes", "240 Hz"])
def test_a_route_is_walked_through_and_ends_at_rest(prior, saved):
    clip = SAVED[saved](walk())
    future = prior.forecast(clip, route=ROUTE)
    assert (future.skeleton, future.fps) == (clip.skeleton, clip.fps)
    assert_followed(future, clip)


def test_turns_are_taken_with_steps_and_facing_the_way(prior):
    points = landmarks(prior.forecast(walk(), route=ROUTE), walk())
    way = (points[10:, 0, :2] - points[:-10, 0, :2]) @ [1, 1j]
    askew = np.abs(np.angle(way * np.exp(-1j * bearing_of(points[5:-5]))))[np.abs(way) > 0.2]
    assert np.degrees(askew).mean() < 20
    assert slide(points) < 0.15


def test_a_person_at_rest_or_on_a_treadmill_sets_off_and_can_turn_back(prior):
    treadmill = walk()
    treadmill.translations[:, 0, [0, 2]] = 0.5
    for clip in (standing(), treadmill):
        assert_followed(prior.forecast(clip, route=[(-2.5, 0.5)]), clip, [(-2.5, 0.5)])


def test_each_label_is_done_in_its_time(prior):
    labels = "running", "standing", "jumping", "crouching", "walking"
    points = landmarks(prior.forecast(walk(), intent=[(label, 3.5) for label in labels]), walk())
    parts = {label: part[-40:] for label, part in zip(labels, np.split(points, 5), strict=True)}
    pace = {label: np.linalg.norm(part[-1, 0, :2] - part[0, 0, :2]) * 30 / 39 for label, part in parts.items()}
    floor, tall = parts["standing"][:, s.FEET, 2].min(), parts["standing"][:, 0, 2].mean()
    assert pace["running"] > 2 > pace["walking"] > 0.6
    assert max(pace["standing"], pace["crouching"], pace["jumping"]) < 0.2
    assert parts["crouching"][:, 0, 2].max() < 0.7 * tall
    assert parts["jumping"][:, s.FEET, 2].min(axis=1).max() > floor + 0.1
    assert points[:, s.FEET, 2].min() > floor - 0.05


def test_an_intent_says_how_a_route_is_covered(prior):
    route = [(6, 0), (10, 3)]
    walked, run = (prior.forecast(walk(), route=route, intent=intent) for intent in (None, "running:1"))
    assert len(run) < 0.7 * len(walked)
    assert abs(ahead_and_left(run, walk())[-1] - (10 + 3j)) < 0.6
    paused = landmarks(prior.forecast(walk(), route=route, intent="walking:1,standing:3,walking:1"), walk())
    assert speeds(paused[90:115, 0]).mean() < 0.1


def test_samples_of_a_route_differ_and_all_follow_it(prior):
    first, second = prior.sample(walk(), count=2, seed=0, route=ROUTE)
    assert not np.allclose(first.rotations, second.rotations, atol=0.02)
    assert abs(ahead_and_left(second, walk())[-1] + 2.5j) < 0.5


@pytest.mark.parametrize(
    ("wishes", "message"),
    [
        ({"route": [(20, 0)], "seconds": 3}, r"takes 1\d\.\d s at a brisk walk, and \d\.\d s with the intent running"),
        ({"route": [(1e6, 0)]}, "no one gets to the route's end"),
        ({"route": [(9, 0)], "intent": "walking:1,standing:1"}, "turns to standing before the route's end"),
        ({"intent": "flying:1"}, "no label 'flying'. Use any of: standing, walking, running, crouching"),
        *(({"route": route}, "cannot read the route") for route in ("2;0", [], [(1, np.nan)], [1, 2])),
    ],
)
def test_what_cannot_be_done_is_refused_with_what_can(prior, wishes, message):
    with pytest.raises(InputError, match=message):
        prior.forecast(walk(), **wishes)


def played(stream, future, frames, each_frame=lambda: None):
    """Push a stream's own frames back, as a game does."""
    shown = []
    for _ in range(frames):
        shown.append(future[0])
        each_frame()
        future = stream.push(future[0])
    return Motion.join(shown), future


def test_a_stream_takes_new_directions_between_pushes(prior):
    clip, stream = walk(), prior.stream(0.4)
    stream.steer(route=ROUTE)
    first, future = played(stream, stream.push(clip), 300)
    assert_followed(first, clip)
    stream.steer(intent="crouching:1")
    second, _ = played(stream, future, 90)
    points = landmarks(Motion.join([first, second]), clip)
    assert points[-1, 0, 2] < 0.7 * points[299, 0, 2]
    assert jolts(points).max() < 2 * jolts(landmarks(clip)).max()


def test_a_stream_that_is_steered_in_every_frame_keeps_its_gait(prior):
    clip, stream = walk(), prior.stream(0.4)
    shown, _ = played(stream, stream.push(clip), 180, lambda: stream.steer(route=[(3, 1)]))
    points = landmarks(shown, clip)
    assert np.ptp(np.unwrap(bearing_of(points))) > 2
    assert 0.6 < limb_speed(points[-60:]) / limb_speed(landmarks(clip)) < 1.4
    assert points[:, 0, 2].min() > 0.9 * landmarks(clip)[:, 0, 2].min()


def test_other_models_streams_refuse_directions():
    with pytest.raises(InputError, match="cannot be steered"):
        zoo.load("general").stream().steer(intent="walking:1")


def test_the_command_takes_a_route_as_text_or_as_a_file_in_either_coordinates(run, refusal):
    zoo.write(SAVED["centimetres"](walk()), "clip.bvh")
    printed = run("predict", "clip.bvh", "-o=a.bvh", "--route=2,0 2.5,-2 0,-2.5", "--report=r.json").out
    assert "walking:" in printed
    assert_followed(zoo.read("a.bvh"), zoo.read("clip.bvh"))
    world = json.loads(Path("r.json").read_text())["clip.bvh"]["route"]
    np.savetxt("world.txt", world[1:], header="x y z")
    Path("ahead.csv").write_text("ahead;left\r\n2;0\r\n2,5;-2\r\n0;-2,5\r\n", encoding="utf-8-sig")
    for file in ("world.txt", "ahead.csv"):
        run("predict", "clip.bvh", "-o=b.bvh", f"--route={file}")
        assert np.allclose(zoo.read("b.bvh").positions(), zoo.read("a.bvh").positions(), atol=1)
    Path("bad.csv").write_text("1,2\n3,far\n")
    assert "line 2" in refusal("predict", "clip.bvh", "-o=b.bvh", "--route=bad.csv")
    assert "nothing.csv" in refusal("predict", "clip.bvh", "-o=b.bvh", "--route=nothing.csv")
