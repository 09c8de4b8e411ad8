"""Training a VAE on the clips that are being augmented."""

from collections.abc import Sequence
from pathlib import Path

from lightning.pytorch import Trainer
from lightning.pytorch.callbacks import LambdaCallback

from zoo.augment.settings import Settings
from zoo.data import MotionData, MotionFolder
from zoo.data.base import Split
from zoo.data.clips import Recording, Take
from zoo.files import atomic
from zoo.models import MotionVAE
from zoo.models.base import seeded
from zoo.motion import Motion
from zoo.progress import progress


class _Given(MotionData):
    """Clips that have been read already, all for training."""

    protocols = MotionFolder.protocols

    def __init__(self) -> None:
        super().__init__(root=".", batch_size=32, epoch_steps=100)
        self.motions: Sequence[Motion] = ()

    def takes(self, split: Split) -> list[Take]:
        return [each.take for each in self.recordings(split)]

    def recordings(self, split: Split, fps: float | None = None) -> list[Recording]:
        motions = self.motions if split == "train" else ()
        return [Recording(Take(self.root, "given"), motion.resample(fps or motion.fps)) for motion in motions]


def train_vae(motions: Sequence[Motion], settings: Settings, file: Path) -> None:
    data = _Given()
    data.motions = motions
    with seeded(settings.seed), progress("Training the VAE", settings.vae_steps) as advance:
        trainer = Trainer(
            accelerator="cpu",
            max_steps=settings.vae_steps,
            callbacks=LambdaCallback(on_train_batch_end=lambda *_: advance()),
            logger=False,
            enable_checkpointing=False,
            enable_progress_bar=False,
            enable_model_summary=False,
        )
        trainer.fit(MotionVAE(weight_decay=0.0), datamodule=data)
    with atomic(file) as scratch:
        trainer.save_checkpoint(scratch, weights_only=True)
