"""Tables that hold several people, or names that a spreadsheet would run."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import zoo
from tests.bodies import walk
from zoo.formats import list_takes
from zoo.formats.smpl_retarget import on_smpl

FRAMES = 20


def write_people(title, ids, interleaved=True):
    """Write a table in which each person walks 2 m beside the one before, and return the first one's points."""
    clip = on_smpl(walk()[:FRAMES])
    header = ["frame", *([title] if title else []), *(f"{name}_{a}" for name in clip.skeleton.names for a in "xyz")]
    points = clip.positions()
    order = [(frame, person) for person in range(len(ids)) for frame in range(FRAMES)]
    rows = [
        [frame, *([ids[person]] if title else []), *np.add(points[frame], [2 * person, 0, 0]).ravel()]
        for frame, person in (sorted(order) if interleaved else order)
    ]
    with Path("people.csv").open("w", newline="") as file:
        csv.writer(file).writerows([header, *rows])
    return points


@pytest.mark.parametrize("interleaved", [True, False])
@pytest.mark.parametrize(
    ("title", "ids", "second"),
    [("person", [0, 1], "person 1"), ("Track ID", [7, 12], "Track ID 12"), ("", [0, 1], "person 1")],
)
def test_people_are_listed_and_a_take_picks_one(refusal, title, ids, second, interleaved):
    points = write_people(title, ids, interleaved)
    message = refusal("convert", "people.csv", "--fps=30", "-o=out.bvh")
    assert "holds 2 people" in message and f"1 {second!r}" in message and "--take" in message
    for take in (1, second):
        assert np.allclose(zoo.read("people.csv", fps=30, take=take).positions()[:, 0], np.add(points[:, 0], [2, 0, 0]))
    assert list_takes("people.csv")[1] == second


def test_one_person_with_a_number_needs_no_take():
    write_people("person", [3])
    assert len(zoo.read("people.csv", fps=30)) == FRAMES and not list_takes("people.csv")


@pytest.mark.parametrize("name", ["=1+2", "@SUM(A1)", "-2+3", "+A1"])
def test_a_joints_name_stays_text_in_a_spreadsheet_and_is_read_back(name):
    clip = on_smpl(walk()[:FRAMES])
    names = [name if each == "spine2" else each for each in clip.skeleton.names]
    clip = replace(clip, skeleton=replace(clip.skeleton, names=names))
    zoo.write(clip, "clip.csv")
    zoo.write(clip, "rig.bvh")
    assert f",'{name}_x," in Path("clip.csv").read_text()
    assert name in zoo.read("clip.csv", rig="rig.bvh").skeleton.names
