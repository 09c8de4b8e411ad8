"""`FaultDetector` without its training."""

from dataclasses import dataclass, field
from typing import Any

from zoo.editing.cleanup.findings import Finding, find_gaps
from zoo.editing.cleanup.options import CorrectionOptions
from zoo.errors import require_positive
from zoo.models.fault_detector.mending import mend
from zoo.models.fault_detector.network import DetectorNetwork
from zoo.models.inference.gap_filling import without_gaps
from zoo.motion import Motion
from zoo.motion.body.connecting import connected, restored


@dataclass(eq=False)
class Mender:
    """Mends clips for a `FaultDetector`, which explains the settings, and needs no Lightning.

    Attributes:
        model: The module that holds this object and the `network`, as for a `Predictor`.
    """

    model: Any = field(repr=False)
    pop_width: int = 32
    wobble_width: int = 128

    def __post_init__(self) -> None:
        require_positive(pop_width=self.pop_width, wobble_width=self.wobble_width)

    def build_network(self) -> DetectorNetwork:
        """Return the untrained networks."""
        return DetectorNetwork(self.pop_width, self.wobble_width)

    def rebuild(self, description: dict[str, Any]) -> None:
        """Give the model the network that a checkpoint's weights fit."""
        self.model.network = self.build_network()

    def mend(self, motion: Motion, options: CorrectionOptions | None = None) -> tuple[Motion, list[Finding]]:
        """Return the clip without gaps and without the faults of trackers, and a finding for each of those."""
        mended, findings = mend(self.model.network, connected(without_gaps(motion)), options or CorrectionOptions())
        return restored(mended, motion.skeleton), find_gaps(motion) + findings
