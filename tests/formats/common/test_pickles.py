import os
import pickle
import sys
from collections import OrderedDict, defaultdict
from pathlib import Path

import joblib
import numpy as np
import pytest
import torch

import zoo
from zoo import InputError, InputWarning
from zoo.formats.common.arrays import as_array
from zoo.formats.common.pickles import load_pickle

CLIP = {"poses": np.zeros((2, 72)), "trans": np.tile([0, 0.9, 0], (2, 1)), "fps": 30}


class Trap:
    def __reduce__(self):
        return os.mkdir, ("sprung",)


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_arrays_and_plain_containers_are_read_in_every_protocol(protocol):
    table = np.arange(6).reshape(2, 3)
    arrays = [
        table,
        table.T,
        np.arange(24).reshape(2, 3, 4).transpose(1, 2, 0),
        np.asfortranarray(table),
        table.astype(">f4"),
        table > 2,
        np.array(["é", "ab"]),
        np.zeros(0),
    ]
    content = {"all": arrays, 0: OrderedDict(a=np.float32(1.5)), "more": defaultdict(list, b=({1}, None, b"x"))}
    read = load_pickle(pickle.dumps(content, protocol))
    assert all(np.array_equal(a, b) and a.dtype == b.dtype for a, b in zip(read.pop("all"), arrays, strict=True))
    assert read == {"0": {"a": 1.5}, "more": {"b": [[1], None, b"x"]}}


@pytest.mark.parametrize("protocol", [0, 2, 5])
@pytest.mark.parametrize("name", ["clip.pkl", "clip.npy"])
def test_any_other_name_is_refused_and_nothing_runs(name, protocol):
    with Path(name).open("wb") as file:
        if name.endswith("npy"):
            np.lib.format.write_array_header_1_0(file, {"descr": "|O", "fortran_order": False, "shape": ()})
        pickle.dump(CLIP | {"more": [Trap()]}, file, protocol)
    with pytest.raises(InputError, match=r"other than arrays and plain containers \(\w+.mkdir\)"):
        zoo.read(name)
    assert not Path("sprung").exists()


def test_a_named_module_is_not_even_imported(monkeypatch):
    Path("eager.py").write_text("open('sprung', 'w')")
    monkeypatch.syspath_prepend(".")
    with pytest.raises(InputError, match=r"eager\.thing"):
        load_pickle(b"ceager\nthing\n.")
    assert "eager" not in sys.modules and not Path("sprung").exists()


def test_tensors_are_refused_with_a_remedy():
    np.save("clip.npy", {"poses": torch.zeros(2, 72)})
    with pytest.raises(InputError, match=r"torch.*\.numpy\(\)"):
        zoo.read("clip.npy")


def test_a_foreign_object_beside_an_archives_arrays_is_left_shut():
    np.savez("clip.npz", **CLIP, settings=np.array([Trap()]))
    with pytest.warns(InputWarning, match="'settings' is left out"):
        assert len(zoo.read("clip.npz")) == 2
    assert not Path("sprung").exists()


def test_a_short_pickle_cannot_stand_for_a_huge_one():
    assert load_pickle(b"\x80\x02Nr\xff\xff\xff\x7f.") is None  # stored as object number two billion
    with pytest.raises(InputError, match="damaged"):
        load_pickle(b"\x80\x05\x96" + (1 << 36).to_bytes(8, "little") + b".")  # a bytearray of 64 GiB
    doubled, circle = [0.0], []
    for _ in range(30):
        doubled = [doubled, doubled]
    with pytest.raises(InputError, match="more than the limit"):
        as_array(load_pickle(pickle.dumps(doubled)))
    circle.append(circle)
    with pytest.raises(InputError, match="nested 32 deep"):
        load_pickle(pickle.dumps(circle))


def test_an_array_that_claims_more_than_its_file_holds_is_refused():
    with Path("clip.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": False, "shape": (10**12, 22, 3)})
    with pytest.raises(InputError, match="damaged or cut off"):
        zoo.read("clip.npy")


@pytest.mark.parametrize("options", [{}, {"protocol": 2}, {"protocol": 5}, {"compress": 3}, {"compress": "gzip"}])
def test_joblibs_files_are_read(options):
    table = np.arange(6.0).reshape(2, 3)
    joblib.dump({"all": [table, table.T, np.array([table, None], dtype=object)], "after": 1}, "clip.pkl", **options)
    content = Path("clip.pkl").read_bytes()
    read = load_pickle(content)
    plain, transposed, (inner, nothing) = read["all"]
    assert np.array_equal([plain, transposed.T, inner], [table] * 3) and (nothing, read["after"]) == (None, 1)
    for cut in range(1, len(content) - 12, 7):
        with pytest.raises(InputError):
            load_pickle(content[:cut])


@pytest.mark.parametrize("trap", [Trap(), np.array([Trap()])], ids=["beside the arrays", "within an array"])
def test_nothing_runs_from_joblibs_files_either(trap):
    joblib.dump(CLIP | {"more": trap}, "clip.pkl", compress=3)
    with pytest.raises(InputError, match="other than arrays and plain containers"):
        zoo.read("clip.pkl")
    assert not Path("sprung").exists()


def test_a_pickle_cannot_change_the_stand_in_for_joblibs_arrays():
    with pytest.raises(InputError, match="damaged"):
        load_pickle(b"cjoblib.numpy_pickle\nNumpyArrayWrapper\n(N(Vcontent\nI1\ndtb.")


def test_a_compressed_pickle_past_the_limit_is_refused(monkeypatch):
    joblib.dump(CLIP, "clip.pkl", compress=3)
    monkeypatch.setattr("zoo.formats.common.pickles.MAX_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        zoo.read("clip.pkl")
