"""`zoo fit`, `validate`, `test` and `predict`: LightningCLI, with the zoo's defaults."""

import inspect
import re
from pathlib import Path
from typing import Any, NoReturn

from lightning.pytorch import Callback, LightningModule, Trainer
from lightning.pytorch.cli import LightningArgumentParser, LightningCLI, SaveConfigCallback
from lightning.pytorch.utilities.exceptions import MisconfigurationException
from torch.multiprocessing import ProcessRaisedException

from zoo import data, models
from zoo.cli.batch import finish_without
from zoo.cli.commands import predict
from zoo.cli.lightning import training
from zoo.cli.lightning.arguments import Invocation
from zoo.cli.lightning.commands import COMMANDS
from zoo.cli.lightning.quiet import quieten_lightning
from zoo.cli.lightning.trained_on import warn_of_training_clips
from zoo.cli.output import report
from zoo.cli.paths import Inputs
from zoo.data import MotionData
from zoo.data.base import Split
from zoo.errors import InputError, warn
from zoo.models import Prediction, Request, ZooModel
from zoo.models.evaluation.external_forecasts import StoredForecasts, write_windows

_TRAINER_DEFAULTS = {"num_sanity_val_steps": 0, "enable_model_summary": False}


def run(invocation: Invocation, inputs: Inputs | None = None) -> None:
    """Run one of the four commands. `inputs` are those of `predict`, if they are known already."""
    quieten_lightning()
    if "--trainer.help" in invocation.args:
        parser = _Parser(prog=f"zoo {invocation.args[0]}", usage="%(prog)s --trainer.NAME=VALUE ...", add_help=False)
        parser.add_lightning_class_args(Trainer, "trainer")
        parser.set_defaults({f"trainer.{name}": value for name, value in _TRAINER_DEFAULTS.items()})
        parser.print_help()
        parser.exit()
    try:
        ZooCLI(invocation, inputs)
    except MisconfigurationException as error:
        raise InputError(f"Lightning cannot run with these settings: {error}") from error
    except ProcessRaisedException as error:  # of a spawned worker's error, only the traceback's text arrives
        if found := re.search(r"^zoo\.errors\.InputError: (.*)", str(error), re.MULTILINE | re.DOTALL):
            raise InputError(found[1].strip()) from error
        raise


class _Quiet(Callback):
    """Quietens Lightning in each spawned worker, as that unpickles its Trainer."""

    def __init__(self) -> None:
        quieten_lightning()

    def __reduce__(self) -> tuple[Any, ...]:
        return _Quiet, ()


class _Report(Callback):
    """Prints and writes the scores. It is a callback since, under ddp_spawn, only the workers have them."""

    def __init__(self, options: Any) -> None:
        self.options = options

    def teardown(self, trainer: Trainer, model: Any, stage: str) -> None:
        if self.options.ckpt_path is None and any(True for _ in model.parameters()):
            warn(f"this {type(model).__name__} is untrained. Give --ckpt_path to score trained weights.")
        if trainer.is_global_zero:
            report.deliver(model, model.data, "test" if stage == "test" else "val", self.options)


class _Parser(LightningArgumentParser):
    def error(self, message: str, ex: Exception | None = None) -> NoReturn:
        raise InputError(f"{message.strip()}\nSee --help, --model.help=NAME, --data.help=NAME and --trainer.help.")


class ZooCLI(LightningCLI):
    """Parses an `Invocation` and runs its command."""

    def __init__(self, invocation: Invocation, inputs: Inputs | None = None) -> None:
        if not hasattr(LightningCLI, "_parse_ckpt_path"):
            raise RuntimeError(
                "This Lightning has no LightningCLI._parse_ckpt_path, which the zoo overrides so that a checkpoint "
                "cannot import a foreign class. Install the version of Lightning that constraints.txt names."
            )
        for package in (data, models):  # the parser offers only the classes that have been imported
            for name in package.__all__:
                getattr(package, name)
        self.command, self.checkpoint, self.resumed = invocation.args[0], invocation.checkpoint, invocation.resumed
        self.inputs = inputs
        super().__init__(
            ZooModel,
            MotionData,
            subclass_mode_model=True,
            subclass_mode_data=True,
            args=invocation.args,
            parser_class=_Parser,
            parser_kwargs={"prog": "zoo", self.command: {"prog": f"zoo {self.command}"}},
            seed_everything_default=0,
            trainer_defaults=_TRAINER_DEFAULTS,
            save_config_callback=SaveConfigCallback if self.command == "fit" else None,
            save_config_kwargs={
                "overwrite": True,
                "config_filename": "resumed.yaml" if self.resumed else "config.yaml",
            },
            auto_configure_optimizers=False,
            load_from_checkpoint_support=False,
        )

    def subcommands(self) -> dict[str, set[str]]:  # type: ignore[override]
        # Each parser takes a while to build, and checkpoints are never opened with pickle.
        return {
            self.command: LightningCLI.subcommands()[self.command]
            | {"weights_only", "verbose", "return_predictions"} & _parameters(self.command)
        }

    def add_arguments_to_parser(self, parser: LightningArgumentParser) -> None:
        COMMANDS[self.command].add_arguments(parser)

    def _parse_ckpt_path(self) -> None:
        """Not Lightning's, by which a checkpoint would win over the flags and import any class."""

    @property
    def options(self) -> Any:
        """The command's parsed arguments."""
        return self.config[self.command]

    def instantiate_classes(self) -> None:
        try:
            super().instantiate_classes()
        except ModuleNotFoundError as error:  # Lightning's way to say that a logger's or strategy's package is missing
            raise InputError(f"Lightning cannot run with these settings: {error}") from error
        except ValueError as error:
            # The parser wraps whatever a constructor raises.
            cause: BaseException | None = error
            while cause is not None and not isinstance(cause, InputError):
                cause = cause.__cause__ or cause.__context__
            raise (cause or InputError(str(error))) from None

    def instantiate_trainer(self, **kwargs: Any) -> Trainer:
        given = self._get(self.config_init, "trainer")
        if self.command == "fit":
            settings = training.trainer_settings(given, self.options, self.checkpoint, self.resumed, self.datamodule)
        else:
            settings = {"logger": given.logger or False, "enable_progress_bar": bool(given.enable_progress_bar)}
        if self.command == "predict":  # clips go one at a time, and spawned workers could not hand them back
            settings |= {"strategy": "auto", "devices": given.devices[:1] if isinstance(given.devices, list) else 1}
        trainer: Any = super().instantiate_trainer(**settings | kwargs)
        trainer.callbacks.append(_Quiet())
        if self.command in ("validate", "test"):
            trainer.callbacks.append(_Report(self.options))
        return trainer

    def after_instantiate_classes(self) -> None:
        if self.checkpoint is not None:
            self.checkpoint.restore(self.model)
            if self.command == "test":
                warn_of_training_clips(self.checkpoint, self.datamodule)

    def fit(self, model: LightningModule, datamodule: MotionData, **_: Any) -> None:
        """Train the model, from the start or from where its checkpoint stopped."""
        resumed = self.checkpoint.path if self.checkpoint is not None and self.resumed else None
        training.fit(self.trainer, model, datamodule, resumed)
        finish_without(datamodule.unreadable("train", "val", "test"))

    def validate(self, model: Any, datamodule: MotionData, **_: Any) -> None:
        """Score the model on the command's split, and report the result."""
        split: Split = "test" if self.command == "test" else "val"
        if path := self.options.write_windows:
            print(write_windows(datamodule, split, Path(path)), f"Wrote {path}", sep="\n")
        else:
            if path := self.options.predictions:
                model = StoredForecasts(Path(path), split)
            getattr(self.trainer, self.command)(model, datamodule=datamodule, verbose=False)
        finish_without(datamodule.unreadable(split))

    test = validate

    def predict(self, model: LightningModule, **_: Any) -> None:
        """Apply the model to the input files, and write what it makes."""
        predict.apply(model, self._answer, self.inputs or predict.check(self.options), self.options)

    def _answer(self, request: Request) -> Prediction:
        results = self.trainer.predict(self.model, dataloaders=iter([request]))
        if not results:
            raise InputError("nothing was predicted. Leave out --trainer.limit_predict_batches.")
        assert isinstance(results[0], Prediction)
        return results[0]


def _parameters(command: str) -> set[str]:
    return set(inspect.signature(getattr(Trainer, command)).parameters)
