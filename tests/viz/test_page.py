import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import zoo
from benchmarks.common.browser import chromium
from tests.bodies import walk
from tests.viz.pixels import grey, orange, pads
from zoo.viz import Track
from zoo.viz.camera import Camera
from zoo.viz.page import page
from zoo.viz.scene import COLOURS, Scene
from zoo.viz.shading import draw_solids

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")]
HOSTILE = "</script><img src=x onerror=alert(1)>/* scenes */"


class User:
    """Works the first scene of a page with a real mouse and real keys."""

    def __init__(self, browser):
        self.browser, self.evaluate = browser, browser.evaluate

    def open(self, name="view.html"):
        self.browser.open(Path(name), 640, 560)

    def read(self, selector, what="textContent"):
        return self.evaluate(f"[...document.querySelectorAll({selector!r})].map((each) => each.{what})")

    def box(self, selector):
        box = self.read(selector, "getBoundingClientRect().toJSON()")[0]
        return np.array([box[side] for side in ("left", "top", "right", "bottom")])

    def mouse(self, kind, place, **more):
        self.browser.call("Input.dispatchMouseEvent", type=f"mouse{kind}", x=place[0], y=place[1], **more)

    def drag(self, start, end, **more):
        for kind, place in (("Pressed", start), ("Moved", end), ("Released", end)):
            self.mouse(kind, place, button="left", buttons=1, clickCount=1, **more)

    def click(self, selector, across=0.5):
        left, top, right, bottom = self.box(selector)
        self.drag(*[(left + across * (right - left), (top + bottom) / 2)] * 2)

    def press(self, *keys):
        for key in keys:
            self.browser.call("Input.dispatchKeyEvent", type="keyDown", key=key)

    def go_to(self, frame):
        self.click(".frame input", 0.2)
        self.evaluate("document.activeElement.select()")
        self.browser.call("Input.insertText", text=str(frame))
        self.click("output")

    def stage(self, margin=45):
        """The picture, without the buttons and the badges."""
        return self.browser.screenshot().crop(tuple(self.box(".stage canvas") + np.array([0, margin, 0, -margin])))


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def user(browser):
    yield User(browser)
    assert not [event for event in browser.events if event["method"] in ("Runtime.exceptionThrown", "Log.entryAdded")]
    requests = [event for event in browser.events if event["method"] == "Network.requestWillBeSent"]
    assert [
        url for each in requests if not (url := each["params"]["request"]["url"]).startswith(("file:", "data:"))
    ] == []


def test_it_plays_steps_and_marks_the_forecast_and_names_stay_text(run, user):
    labels = [{"label": "walking", "seconds": 0.5}, {"label": HOSTILE, "seconds": 0.5}]
    Path("r.json").write_text(json.dumps({"past.bvh": {"recognised": labels[:1], "forecast": labels}}))
    flags = "--then", "future.bvh", "--labels=r.json", "--title", HOSTILE, "--next", "past.bvh", "--title=b"
    run("show", "past.bvh", *flags, "-o=view.html")
    user.open()
    assert user.read("h1") == [HOSTILE, "b"] and user.read("img") == []
    assert len({user.read(".timeline input", "value")[0] for _ in range(3)}) > 1
    user.press(" ", "Home", *["ArrowRight"] * 15)
    assert (user.read("output")[0], user.read(".frame input", "value")[0]) == ("0.50 s", "15")
    early = user.stage()
    assert grey(early).sum() > 500 and pads(early).any() and not orange(early).any()
    user.click(".timeline input", 0.9)
    late = user.stage()
    assert orange(late).sum() > 500 and not grey(late).any()
    assert user.read(".now") == user.read(".badges span") == ["forecast", HOSTILE]
    user.click(".labels span")
    assert user.read("output")[0] == "1.00 s"
    user.press("ArrowLeft")
    assert user.read(".frame input", "value")[0] == "29"
    user.click(".legend input")
    assert not grey(user.stage()).any()


def test_the_camera_and_the_switches_follow_the_mouse(run, user):
    def place():
        """The orange figure's middle and its width and height, in pixels."""
        found = np.argwhere(orange(user.stage()))[:, ::-1]
        return np.array([*found.mean(axis=0), *np.ptp(found, axis=0)])

    run("show", "past.bvh", "whole.bvh", "--trails=0", "-o=view.html")
    user.open()
    user.click(".legend input")
    user.go_to(20)
    user.click("[name=side]")
    side = place()
    user.drag((300, 250), (360, 250), modifiers=8)  # with Shift
    assert place() - side == pytest.approx([60, 0, 0, 0], abs=7)
    user.click("[name=top]")
    assert place()[3] < side[3] / 2
    user.click("[name=side]")
    user.drag((300, 250), (300, 440))
    assert place()[3] < 0.7 * side[3]
    user.press("3")
    user.mouse("Wheel", (300, 250), deltaX=0, deltaY=555)
    assert place()[3] == pytest.approx(side[3] / 2, rel=0.15)
    solid, middle = orange(user.stage()).sum(), place()[0]
    user.click("[name=apart]")
    assert place()[0] > middle + 20
    user.click("[name=skeleton]")
    assert 0 < orange(user.stage()).sum() < solid / 2


def test_a_filled_arm_is_coloured_and_the_pointer_names_its_joints(run, user):
    run("show", "whole.bvh", "--report=fill.json", "--trails=0", "-o=view.html")
    user.open()
    user.go_to(39)
    assert not orange(user.stage()).any()
    user.go_to(42)
    picture = user.stage()
    assert 0 < orange(picture).sum() < grey(picture).sum() and user.read(".now") == ["filled"]
    user.mouse("Moved", np.argwhere(orange(picture)).mean(axis=0)[::-1] + user.box(".stage canvas")[:2] + [0, 45])
    clip = zoo.read("whole.bvh")
    assert user.read(".joint b") == [clip.skeleton.names[zoo.Body.of(clip).right_arm.middle]]
    user.mouse("Moved", (40, 200))
    assert user.read(".joint", "hidden") == [True]


def test_the_page_draws_the_figure_that_the_pictures_have_and_leaves_out_a_gap(user):
    clip = walk()[:10]
    clip.rotations[:, zoo.Body.of(clip).right_arm.middle] = np.nan
    scene = Scene([Track(clip, "clip", COLOURS[1])], trails=0)
    Path("view.html").write_text(page([scene]), encoding="utf-8")
    user.open()
    user.press("Home")
    shown, actor = np.array(picture := user.stage(0)), scene.actors[0]
    target, focal = user.evaluate("[viewers[0].stage.target, viewers[0].stage.focal]")
    camera = Camera(scene.axes, np.array(target), scene.distance, focal, (picture.width / 2, picture.height / 2))
    drawn = np.full_like(shown, 255)
    draw_solids(drawn, [(actor.solids, camera.see(actor.at(0)), actor.colours(0))])
    figure = (drawn < 255).any(axis=2)
    assert figure.sum() > 5000 and np.abs(shown.astype(int) - drawn)[figure].mean() < 8
    assert ((shown.max(axis=2) < 210) & ~figure)[45:-45].sum() > 500  # its shadow
    assert (orange(picture) & ~figure)[45:-45].sum() < 50 and user.read(".now") == ["missing"]


def test_ten_minutes_keep_thirty_frames_a_second_and_their_frame_numbers(user):
    step = walk().resample(60)
    scene = Scene([Track(zoo.Motion.join([step] * (1 + 36000 // len(step)))[:36000], "long", COLOURS[1])])
    Path("view.html").write_text(page([scene]), encoding="utf-8")
    assert scene.actors[0].fps == pytest.approx(30) and Path("view.html").stat().st_size < 8e6
    user.open()
    user.go_to(35001)
    assert user.read("output") == ["583.35 s"] and orange(user.stage()).sum() > 500
    assert np.allclose(user.evaluate("viewers[0].stage.figures[0].points"), scene.actors[0].at(583.35), atol=1e-3)
