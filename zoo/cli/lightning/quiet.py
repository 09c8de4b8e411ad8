"""Keeping Lightning's chatter off the screen."""

import logging
import warnings

# Lightning's advice that does not apply to how the zoo uses it.
_NEEDLESS_WARNINGS = (
    "LightningCLI's args parameter",
    "The number of training batches",
    "Checkpoint directory .* exists and is not empty",
    "Experiment logs directory .* exists and is not empty",
    "`LightningModule.configure_optimizers` returned `None`",
    "`training_step` returned `None`",
    "You're resuming from a checkpoint that ended before",
    "GPU available but not used",
    "The dirpath has changed",
    # Earlier runs kept last.ckpt by a plain ModelCheckpoint, which has nothing to restore.
    r"""Be aware that when using `ckpt_path`.*callbacks: \["ModelCheckpoint\{'monitor': None[^"]*"\]""",
    "Total length of `list` across ranks is zero",
    r".*`isinstance\(treespec, LeafSpec\)` is deprecated",
)


def quieten_lightning() -> None:
    """Silence Lightning's notices, and those of its warnings that do not apply to the zoo."""
    for message in _NEEDLESS_WARNINGS:
        warnings.filterwarnings("ignore", message)
    for library in ("lightning.pytorch", "lightning.fabric"):
        logging.getLogger(library).setLevel(logging.WARNING)
