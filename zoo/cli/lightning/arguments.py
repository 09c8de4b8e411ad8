"""Turning recipes and checkpoints into arguments that LightningCLI understands.

Later sources win: the checkpoint, then each --config, then the flags.
"""

import json
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

import yaml

from zoo import catalogue
from zoo.cli.lightning.stored_settings import FOLDER, GivenSettings, fitting_checkpoint, stored_config
from zoo.cli.paths import open_checkpoint
from zoo.errors import InputError, listing
from zoo.formats.common.text import read_text

if TYPE_CHECKING:
    from zoo.models.inference.checkpoint import Checkpoint

_LENGTHS = ("max_steps", "max_epochs", "max_time")
_HELP = {"--model.help": "help", "--data.help": "help"}
_PACKAGES = {"model": ("zoo.models", catalogue.MODELS), "data": ("zoo.data", catalogue.DATA)}


@dataclass
class Invocation:
    """The arguments for LightningCLI, the checkpoint that they name, and whether `fit` resumes its run."""

    args: list[str]
    checkpoint: "Checkpoint | None" = None
    resumed: bool = False


def resolve(command: str, args: list[str]) -> Invocation:
    """Return what a command line comes to, once its recipes and its checkpoint have been read."""
    if "--trainer.help" in args:
        return Invocation([command, "--trainer.help"])
    taken, flags = _take(
        args, {"--config": "config", "-c": "config", "--ckpt_path": "ckpt_path", "--model": "model", "--data": "data"}
    )
    configs = [_read_config(name, command) for name in taken["config"]]
    configs += [{part: _read_section(value)} for part in _PACKAGES for value in taken[part]]
    classes = {part: _last_class(part, configs) for part in _PACKAGES}
    helped = _take(flags[:-1] if flags and flags[-1].endswith(".help") else flags, _HELP)[0]["help"]
    _look_in_current_folder([*classes.values(), *helped])
    for part, named in classes.items():
        if f"--{part}.help" in flags[-1:] and named:  # a bare --model.help is about the model that was chosen
            return Invocation([command, f"--{part}.help={named}"])
    if any(flag.startswith(tuple(_HELP)) for flag in flags):
        return Invocation([command, *flags])

    named_checkpoints = [config.pop("ckpt_path", None) for config in configs] + taken["ckpt_path"]
    name = next((name for name in reversed(named_checkpoints) if name not in (None, "null")), None)
    if command == "predict" and name is None and classes["model"] is None:
        name = catalogue.DEFAULT_CHECKPOINT
    if command in ("validate", "test") and _is_for_outside_model(configs, flags, name or classes["model"]):
        classes["model"] = "zoo.models.ZeroVelocity"
    if command != "predict" and not any(flag.startswith("--print_config") for flag in flags):
        holding = [_without_other_classes(config, classes) for config in configs]
        _require_root(_given_settings("data", holding, flags).get("root"), classes["data"])
    checkpoint, resumed = None, False
    if name is not None:
        checkpoint = open_checkpoint(fitting_checkpoint(name, _given_settings("model", configs, flags)))
        tuning = [False, *(config["fine_tune"] for config in configs if "fine_tune" in config)]
        tuning += [value.lower() == "true" for value in _take(flags, {"--fine_tune": "on"})[0]["on"]]
        asked = GivenSettings(
            command, classes["model"], classes["data"], _given_settings("data", configs, flags), bool(tuning[-1])
        )
        stored, resumed = stored_config(checkpoint, asked)
        configs.insert(0, {part: section for part, section in stored.items() if section != {}})
        flags.append(f"--ckpt_path={checkpoint.path}")
        classes = {part: _last_class(part, configs) for part in _PACKAGES}
    if classes["model"] is None:
        raise InputError(
            f"say which model to use: --ckpt_path with a file or one of {listing(catalogue.released())}; "
            f"--model with one of {listing(catalogue.MODELS)}; or --config with a recipe from `zoo list`."
        )
    classes["data"] = classes["data"] or FOLDER
    _keep_last_length(configs, flags)
    merged = [{part: {"class_path": named} for part, named in classes.items()}]
    merged += [_without_other_classes(config, classes) for config in configs]
    args = [command, *(f"--config={json.dumps(config)}" for config in merged if config), *flags]
    return Invocation(args, checkpoint, resumed)


def _is_for_outside_model(configs: list[dict[str, Any]], flags: list[str], model: str | None) -> bool:
    """Return whether windows are to be written, or forecasts read. Flags that make no sense with that are refused."""
    given = {flag.partition("=")[0].removeprefix("--") for flag in flags}
    given |= {name for config in configs for name, value in config.items() if value}
    clashes = {"write_windows": {"predictions", "report", "picture"}, "predictions": {"picture"}}
    for name in (name for name in clashes if name in given):
        if model is not None:
            raise InputError(f"--{name} is for a model outside the zoo. Leave out --model, --config and --ckpt_path.")
        if others := sorted(clashes[name] & given):
            raise InputError(f"--{name} does not go with --{others[0]}. Leave one of them out.")
    return bool(clashes.keys() & given)


def model_class(checkpoint: "Checkpoint", asked: str | None) -> tuple[type, str]:
    """Return the class of a checkpoint's model and its path. A user's own is imported only if it was `asked` for."""
    asked = asked and _full_name("model", asked)
    path = checkpoint.section("model", asked)["class_path"]
    if asked not in (None, path):
        raise InputError(f"holds a {path}, not a {asked}. Leave out --model.", checkpoint.path)
    _look_in_current_folder([path])
    try:
        return resolve_name(path), path
    except (AttributeError, ImportError) as error:
        raise InputError(f"{path} cannot be imported ({error}). Run this in the folder that holds it.") from error


def _require_root(root: object, kind: str | None) -> None:
    """Refuse a folder of the zoo's own data that does not exist. A user's class may make its own."""
    if root not in (None, "null") and (kind or FOLDER).startswith("zoo.") and not Path(str(root)).expanduser().exists():
        raise InputError(
            "no such folder. Give --data.root a folder of capture files, or a data set's own as data/README.md "
            "describes it.",
            str(root),
        )


def _take(args: list[str], keys: dict[str, str]) -> tuple[dict[str, list[str]], list[str]]:
    """Return the values of some flags, however they are spelled, and the remaining arguments."""
    taken: dict[str, list[str]] = {key: [] for key in keys.values()}
    rest, waiting = [], iter(args)
    for arg in waiting:
        flag, equals, value = arg.partition("=")
        if flag.removesuffix(".class_path") not in keys:
            rest.append(arg)
            continue
        value = value if equals else next(waiting, "")
        if not value:
            raise InputError(f"{flag} needs a value.")
        taken[keys[flag.removesuffix(".class_path")]].append(value)
    return taken, rest


def _parse_yaml(text: str, origin: object) -> dict[str, Any]:
    try:
        config = yaml.safe_load(text)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", "unreadable")
        raise InputError(f"is not valid YAML ({problem}). Correct it.", str(origin), mark and mark.line + 1) from error
    if not isinstance(config, dict):
        raise InputError("must hold settings such as `model:` and `data:`. See `zoo fit --print_config`.", str(origin))
    return json.loads(json.dumps(config, default=str))


def _read_config(name: str, command: str) -> dict[str, Any]:
    path = catalogue.find_recipe(name)
    config = _parse_yaml(read_text(path), path)
    if command != "fit":
        # A training run's own config.yaml also serves to score it.
        config.pop("output", None)
        config.pop("fine_tune", None)
    return config


def _read_section(value: str) -> Any:
    """Read what follows --model or --data: a class, or settings in a file or in braces."""
    if value.endswith((".yaml", ".yml", ".json")):
        return _parse_yaml(read_text(catalogue.find_recipe(value)), value)
    return _parse_yaml(value, value) if value.lstrip().startswith("{") else value


def _full_name(part: str, name: str) -> str:
    package, known = _PACKAGES[part]
    short = name.rpartition(".")[2]
    if short in known and (short == name or name.startswith("zoo.")):
        return f"{package}.{short}"
    if "." not in name:
        raise InputError(f"there is no {part} {name!r}. Use one of {listing(known)}, or your own class's full path.")
    return name


def _class_of(part: str, config: dict[str, Any]) -> str | None:
    section = config.get(part)
    name = section.get("class_path") if isinstance(section, dict) else section
    return None if name is None else _full_name(part, str(name))


def _last_class(part: str, configs: list[dict[str, Any]]) -> str | None:
    return next((name for config in reversed(configs) if (name := _class_of(part, config))), None)


def _without_other_classes(config: dict[str, Any], classes: dict[str, str | None]) -> dict[str, Any]:
    """Drop the settings that were written for another class than the chosen one."""
    kept = dict(config)
    for part, chosen in classes.items():
        if not isinstance(config.get(part), dict) or _class_of(part, config) not in (None, chosen):
            kept.pop(part, None)
        elif "class_path" in config[part]:
            kept[part] = config[part] | {"class_path": chosen}
    return kept


def _given_settings(part: str, configs: list[dict[str, Any]], flags: list[str]) -> dict[str, Any]:
    """Return the settings of the model or the data that the user gave, each with its last value."""
    settings: dict[str, Any] = {}
    for section in (config[part] for config in configs if isinstance(config.get(part), dict)):
        given = section.get("init_args", section)
        settings |= (
            {name: value for name, value in given.items() if name != "class_path"} if isinstance(given, dict) else {}
        )
    for flag, following in zip(flags, [*flags[1:], None], strict=False):
        name, equals, value = flag.partition("=")
        if name.startswith(f"--{part}."):
            settings[name.removeprefix(f"--{part}.").removeprefix("init_args.").rstrip("+")] = (
                value if equals else following
            )
    return settings


def _look_in_current_folder(classes: Iterable[str | None]) -> None:
    """Let a user's own class be imported from where they are, as `python -m zoo` would."""
    own = any("." in name and not name.startswith("zoo.") for name in classes if name)
    if own and str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))


def _keep_last_length(configs: list[dict[str, Any]], flags: list[str]) -> None:
    """Keep only the last source of a run's length, lest a stored max_epochs cut a new max_steps short."""
    settled = any(flag.partition("=")[0] == f"--trainer.{name}" for flag in flags for name in _LENGTHS)
    for config in reversed(configs):
        trainer = config.get("trainer")
        if isinstance(trainer, dict):
            if settled:
                config["trainer"] = {name: value for name, value in trainer.items() if name not in _LENGTHS}
            settled = settled or any(name in trainer for name in _LENGTHS)
