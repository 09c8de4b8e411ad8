import json
from pathlib import Path

import numpy as np
import pytest

import zoo
from zoo import InputError, InputWarning
from zoo.formats import find_clips, list_takes
from zoo.formats.smpl_dialects import PELVIS, PELVIS_X
from zoo.motion.rotations import rotvec_to_quat
from zoo.motion.vectors import rotate

TURN = np.array([np.pi / 2, 0, 0])


def person(frame, number=0, **more):
    poses = np.zeros(72)
    poses[12] = 0.1 * frame
    place = [0.05 * frame, number, 1.2]
    return {"id": number, "Rh": [TURN.tolist()], "Th": [place], "poses": [poses.tolist()], "shapes": [[0] * 10]} | more


def write(frames):
    Path("smpl").mkdir()
    for number, people in enumerate(frames):
        Path(f"smpl/{number:06d}.json").write_text(json.dumps(people))


@pytest.mark.parametrize("layout", [lambda one: [one], lambda one: {"annots": [one]}])
def test_any_frame_stands_for_the_whole_clip_and_a_folder_lists_it_once(layout):
    write([layout(person(frame)) for frame in range(6)])
    clip = zoo.read("smpl/000003.json", fps=25)
    assert (len(clip), clip.fps) == (6, 25)
    assert clip.rotations[:, 4] == pytest.approx(rotvec_to_quat(np.outer(0.1 * np.arange(6), [1, 0, 0])))
    assert find_clips(Path()) == [Path("smpl/000000.json")]
    with pytest.raises(InputError, match="Give it with --fps"):
        zoo.read("smpl/000000.json")
    zoo.write(clip, "out.npz")
    assert np.load("out.npz")["Th"][:, 0] == pytest.approx(0.05 * np.arange(6))
    assert zoo.read("out.npz").positions() == pytest.approx(clip.positions())


@pytest.mark.parametrize(("more", "pelvis"), [({}, PELVIS), ({"expression": [[0] * 10]}, PELVIS_X)])
def test_the_body_turns_about_the_origin_of_its_own_model(more, pelvis):
    write([[person(frame, **more)] for frame in range(3)])
    place = zoo.read("smpl/000000.json", fps=30).positions()[0, 0]
    assert place == pytest.approx(rotate(rotvec_to_quat(TURN), pelvis) + np.array([0, 0, 1.2]))


def test_each_person_is_a_take_with_gaps_where_they_are_missing():
    write([[], *([person(frame)] + [person(frame, 1)] * (frame != 2) for frame in range(5))])
    assert list_takes("smpl/000000.json") == ["0", "1"]
    with pytest.raises(InputError, match="holds 2 people"):
        zoo.read("smpl/000000.json", fps=30)
    with pytest.warns(InputWarning, match="no rows for frames 2:3"):
        clip = zoo.read("smpl/000000.json", fps=30, take=1)
    assert np.isnan(clip.rotations).any(axis=(1, 2)).tolist() == [False, False, True, False, False]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[{"id": 0, "Rh": [[', r"000001\.json, that is damaged"),
        ('[{"id": 0}]', r"000001\.json, without 'Rh'"),
        (json.dumps([person(1, Th=[[1, 2]])]), "'Th' are not equally many"),
    ],
)
def test_a_bad_frame_is_refused_with_its_cause(text, message):
    write([[person(frame)] for frame in range(3)])
    Path("smpl/000001.json").write_text(text)
    with pytest.raises(InputError, match=message):
        zoo.read("smpl/000000.json", fps=30)


def test_other_numbered_json_files_are_no_clip():
    write([[{"id": 0, "bbox": [1, 2, 3, 4]}]] * 2)
    assert find_clips(Path()) == []
