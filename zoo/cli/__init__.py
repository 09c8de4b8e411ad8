"""The command line. Each command imports what it needs, so that the quick ones never wait for PyTorch."""

import io
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

from zoo import moved
from zoo.cli.shell import is_closed_pipe, mend_arguments
from zoo.errors import InputError, InputWarning, listing

moved.forward(__name__)

# name: (module, what it does)
_COMMANDS = {
    "list": ("commands.list", "Show the models, data sets, recipes and released checkpoints"),
    "fit": ("lightning.preflight", "Train a model: zoo fit --model=MotionMLP, or zoo fit --config=h36m-gcn"),
    "validate": ("lightning.preflight", "Score a model on the validation split"),
    "test": ("lightning.preflight", "Score a model by a protocol: zoo test --ckpt_path=h36m-mlp"),
    "compare": ("commands.compare", "Score several models on the same windows: zoo compare h36m-mlp h36m-gcn"),
    "predict": (
        "lightning.preflight",
        "Forecast files, or apply another model to them: zoo predict clip.bvh -o future.bvh",
    ),
    "fill": (
        "commands.fill",
        "Fill gaps, or make frames or a limb anew: zoo fill clip.bvh -o whole.bvh --frames=120:165",
    ),
    "join": ("commands.join", "Join clips, with made transitions: zoo join walk.bvh kick.bvh -o both.bvh"),
    "loop": ("commands.loop", "Make a cycle of a take: zoo loop take.bvh -o cycle.glb --in_place"),
    "correct": ("commands.correct", "Mend sinking, floating, sliding and jitter: zoo correct clip.bvh -o fixed.bvh"),
    "augment": ("commands.augment", "Make more clips like the given ones: zoo augment clips/ -o more/"),
    "retarget": ("commands.retarget", "Put clips on your character: zoo retarget clip.bvh --onto=hero.glb -o out.glb"),
    "convert": ("commands.convert", "Convert, cut or resample capture files: zoo convert clip.fbx -o clip.glb"),
    "export": ("commands.export", "Write a forecaster as ONNX: zoo export --ckpt_path=general -o general.onnx"),
    "show": ("commands.show", "See clips as a page, GIF, video or strip: zoo show clip.bvh -o view.html"),
}


def main(args: Sequence[str] | None = None) -> None:
    """Run `zoo` with these arguments. A mistake in the input prints one message and exits with status 2."""
    args = mend_arguments(sys.argv[1:]) if args is None else list(args)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # redirected, it may have a code page that lacks a name's letters
            stream.reconfigure(errors="backslashreplace")
    try:
        try:
            _dispatch(args)
        finally:
            sys.stdout.flush()  # left until the exit, a closed pipe would get a traceback
    except InputError as error:
        print(f"zoo: error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    except MemoryError:
        print("zoo: error: this needs more memory than there is. Split the clip into shorter ones.", file=sys.stderr)
        raise SystemExit(2) from None
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    except OSError as error:
        if not is_closed_pipe(error):  # as in `zoo list | head`
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise SystemExit(1) from None


def _dispatch(args: list[str]) -> None:
    if not args or args[0] in ("-h", "--help"):
        print("usage: zoo COMMAND [options]\n\nA model zoo for 3D human motion.\n\ncommands:")
        print(*(f"  {name:10}{summary}" for name, (_, summary) in _COMMANDS.items()), sep="\n")
        print("\n`zoo COMMAND --help` lists a command's options, and `zoo --version` the version.")
    elif args[0] == "--version":
        print("motion-zoo", import_module("importlib.metadata").version("motion-zoo"))
    elif args[0] not in _COMMANDS:
        raise InputError(f"there is no command {args[0]!r}. Use one of: {listing(_COMMANDS)}.")
    else:
        with _plain_warnings():
            import_module(f"zoo.cli.{_COMMANDS[args[0]][0]}").run(args[0], args[1:])


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Print each of our own warnings once, without a line of source code."""
    seen: set[str] = set()
    with warnings.catch_warnings():
        usual = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *where: object) -> None:
            if not issubclass(category, InputWarning):
                usual(message, category, *where)  # type: ignore[arg-type]
            elif str(message) not in seen and os.environ.get("LOCAL_RANK", "0") == "0":
                seen.add(str(message))
                print(f"zoo: warning: {message}", file=sys.stderr)

        warnings.showwarning = show  # type: ignore[assignment]
        warnings.simplefilter("always", InputWarning)
        yield
