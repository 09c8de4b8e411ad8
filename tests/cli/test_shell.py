import errno
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from zoo.cli import shell


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(shell, "sys", SimpleNamespace(platform="win32"))


def test_a_suggested_command_is_quoted_for_windows(windows):
    words = ["zoo", "test", r"--ckpt_path=C:\runs\best.ckpt", r"--data.root=C:\my clips", "--data.actions=a,b"]
    expected = r'zoo test --ckpt_path=C:\runs\best.ckpt "--data.root=C:\my clips" "--data.actions=a,b"'
    assert shell.command_line(words) == expected


def test_a_quoted_folder_that_ends_in_a_backslash_is_understood_on_windows(windows):
    assert shell.mend_arguments(["convert", '.\\my clips" -o out']) == ["convert", ".\\my clips\\", "-o", "out"]
    untouched = ['--model={"width": 8}', "--title=A walk", "-o", "out\\"]
    assert shell.mend_arguments(untouched) == untouched


def test_an_invalid_argument_is_a_closed_pipe_on_windows_unless_it_names_a_file(windows):
    assert shell.is_closed_pipe(OSError(errno.EINVAL, "Invalid argument"))
    assert not shell.is_closed_pipe(OSError(errno.EINVAL, "Invalid argument", "what?.bvh"))


@pytest.mark.parametrize("args", [["list"], ["--help"], ["convert", "--help"]])
def test_a_closed_pipe_gets_no_traceback(args):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([sys.executable, "-m", "zoo", *args], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert done.stderr == b""
