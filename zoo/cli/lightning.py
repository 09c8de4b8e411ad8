"""`zoo fit`, `validate`, `test` and `predict`: LightningCLI, with the zoo's defaults."""

import inspect
from typing import Any, NoReturn

from lightning.pytorch import LightningDataModule, LightningModule, Trainer
from lightning.pytorch.cli import LightningArgumentParser, LightningCLI, SaveConfigCallback
from lightning.pytorch.utilities.exceptions import MisconfigurationException

from zoo.cli import predict, report, training
from zoo.cli.arguments import Invocation, resolve
from zoo.cli.quiet import quieten_lightning
from zoo.data import MotionData
from zoo.errors import InputError, warn
from zoo.models import ZooModel


def run(command: str, args: list[str]) -> None:
    quieten_lightning()
    try:
        ZooCLI(resolve(command, args))
    except MisconfigurationException as error:
        raise InputError(f"Lightning cannot run with these settings: {error}") from error


class _Parser(LightningArgumentParser):
    def error(self, message: str, ex: Exception | None = None) -> NoReturn:
        raise InputError(f"{message.strip()}\nSee --help, --model.help=NAME and --data.help=NAME.")


class ZooCLI(LightningCLI):
    def __init__(self, invocation: Invocation) -> None:
        self.command, self.checkpoint = invocation.args[0], invocation.checkpoint
        super().__init__(
            ZooModel,
            MotionData,
            subclass_mode_model=True,
            subclass_mode_data=True,
            args=invocation.args,
            parser_class=_Parser,
            parser_kwargs={"prog": "zoo", self.command: {"prog": f"zoo {self.command}"}},
            seed_everything_default=0,
            trainer_defaults={"num_sanity_val_steps": 0, "enable_model_summary": False},
            save_config_callback=SaveConfigCallback if self.command == "fit" else None,
            save_config_kwargs={"overwrite": True},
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
        {"fit": training, "predict": predict}.get(self.command, report).add_arguments(parser)

    def _parse_ckpt_path(self) -> None:
        """Not Lightning's, by which a checkpoint would win over the flags and import any class."""

    @property
    def options(self) -> Any:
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
            return super().instantiate_trainer(**training.trainer_settings(given, self.options, self.checkpoint))
        return super().instantiate_trainer(
            logger=given.logger or False, enable_progress_bar=bool(given.enable_progress_bar), **kwargs
        )

    def after_instantiate_classes(self) -> None:
        if self.checkpoint is not None:
            self.checkpoint.restore(self.model)

    def fit(self, model: LightningModule, datamodule: LightningDataModule, **_: Any) -> None:
        # A released checkpoint has no optimiser state: a new run starts from its weights.
        resumed = self.checkpoint.path if self.checkpoint is not None and self.checkpoint.resumable else None
        training.fit(self.trainer, model, datamodule, resumed)

    def validate(self, model: Any, datamodule: MotionData, **_: Any) -> None:
        getattr(self.trainer, self.command)(model, datamodule=datamodule, verbose=False)
        if self.checkpoint is None and any(True for _ in model.parameters()):
            warn(f"this {type(model).__name__} is untrained. Give --ckpt_path to score trained weights.")
        if self.trainer.is_global_zero:
            report.deliver(model, datamodule, "test" if self.command == "test" else "val", self.options)

    test = validate

    def predict(self, model: LightningModule, **_: Any) -> None:
        predict.apply(self.trainer, model, self.options)


def _parameters(command: str) -> set[str]:
    return set(inspect.signature(getattr(Trainer, command)).parameters)
