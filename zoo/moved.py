"""Keeps import paths working that an earlier release offered."""

import sys
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each released module, and where it is now.
MODULES = {
    "zoo.cli.arguments": "zoo.cli.lightning.arguments",
    "zoo.cli.augment": "zoo.cli.commands.augment",
    "zoo.cli.clip_report": "zoo.cli.output.clip_report",
    "zoo.cli.compare": "zoo.cli.commands.compare",
    "zoo.cli.contents": "zoo.cli.commands.list",
    "zoo.cli.contest": "zoo.cli.lightning.comparison",
    "zoo.cli.convert": "zoo.cli.commands.convert",
    "zoo.cli.correct": "zoo.cli.commands.correct",
    "zoo.cli.correction_text": "zoo.cli.output.correction_text",
    "zoo.cli.entrance": "zoo.cli.lightning.preflight",
    "zoo.cli.export": "zoo.cli.commands.export",
    "zoo.cli.fill": "zoo.cli.commands.fill",
    "zoo.cli.flags": "zoo.cli.lightning.flags",
    "zoo.cli.leaderboard": "zoo.cli.output.leaderboard",
    "zoo.cli.predict": "zoo.cli.commands.predict",
    "zoo.cli.quiet": "zoo.cli.lightning.quiet",
    "zoo.cli.report": "zoo.cli.output.report",
    "zoo.cli.run_files": "zoo.cli.lightning.run_files",
    "zoo.cli.show": "zoo.cli.commands.show",
    "zoo.cli.show_reports": "zoo.cli.output.show_reports",
    "zoo.cli.stored_settings": "zoo.cli.lightning.stored_settings",
    "zoo.cli.training": "zoo.cli.lightning.training",
    "zoo.data.accad": "zoo.data.datasets.accad",
    "zoo.data.augmented": "zoo.data.sources.augmented",
    "zoo.data.cache": "zoo.data.sources.cache",
    "zoo.data.clip_space": "zoo.data.spaces.clip",
    "zoo.data.clips": "zoo.data.sources.takes",
    "zoo.data.cmu": "zoo.data.datasets.cmu",
    "zoo.data.folder": "zoo.data.datasets.folder",
    "zoo.data.given": "zoo.data.datasets.given",
    "zoo.data.h36m": "zoo.data.datasets.h36m",
    "zoo.data.hdm05": "zoo.data.datasets.hdm05",
    "zoo.data.labels": "zoo.data.sampling.labels",
    "zoo.data.loaders": "zoo.data.sampling.loaders",
    "zoo.data.mixture": "zoo.data.datasets.mixture",
    "zoo.data.occlusion": "zoo.data.sampling.occlusion",
    "zoo.data.space": "zoo.data.spaces.pose",
    "zoo.data.splits": "zoo.data.sources.splits",
    "zoo.data.task": "zoo.data.sampling.task",
    "zoo.data.windows": "zoo.data.sampling.windows",
    "zoo.data.world": "zoo.data.spaces.world",
    "zoo.formats.arrays": "zoo.formats.common.arrays",
    "zoo.formats.bones": "zoo.formats.common.bones",
    "zoo.formats.fbx_process": "zoo.formats.fbx.process",
    "zoo.formats.folders": "zoo.formats.common.folders",
    "zoo.formats.format": "zoo.formats.common.format",
    "zoo.formats.limits": "zoo.formats.common.limits",
    "zoo.formats.pickles": "zoo.formats.common.pickles",
    "zoo.formats.rigs": "zoo.formats.common.rigs",
    "zoo.formats.scene": "zoo.formats.common.scene",
    "zoo.formats.text": "zoo.formats.common.text",
    "zoo.formats.timing": "zoo.formats.common.timing",
    "zoo.formats.trace": "zoo.formats.common.trace",
    "zoo.formats.upright": "zoo.formats.common.upright",
    "zoo.models.adversarial": "zoo.models.base.adversarial",
    "zoo.models.clip_model": "zoo.models.base.clip_model",
    "zoo.models.debiaser.frames": "zoo.models.debiaser.features",
    "zoo.models.dmgnn.decoder": "zoo.models.components.multiscale_graph.decoder",
    "zoo.models.dmgnn.encoder": "zoo.models.components.multiscale_graph.encoder",
    "zoo.models.dmgnn.network": "zoo.models.components.multiscale_graph.network",
    "zoo.models.dmgnn.scales": "zoo.models.components.multiscale_graph.scales",
    "zoo.models.evaluation.exchange": "zoo.models.evaluation.external_forecasts",
    "zoo.models.evaluation.identity": "zoo.models.evaluation.window_identity",
    "zoo.models.forecaster": "zoo.models.base.forecaster",
    "zoo.models.gaps": "zoo.models.components.gaps",
    "zoo.models.generator": "zoo.models.base.generator",
    "zoo.models.inference.draws": "zoo.models.inference.noise_input",
    "zoo.models.inference.feeding": "zoo.models.inference.request_loader",
    "zoo.models.inference.forecasting": "zoo.models.inference.predictor",
    "zoo.models.inference.plain": "zoo.models.inference.predictor",
    "zoo.models.layers": "zoo.models.components.layers",
    "zoo.models.loading": "zoo.models.inference.loading",
    "zoo.models.losses": "zoo.models.components.losses",
    "zoo.models.motion_mlp.network": "zoo.models.components.steered_mlp",
    "zoo.models.motion_mlp.plain": "zoo.models.motion_mlp.predictor",
    "zoo.models.motion_prior.activity": "zoo.models.motion_prior.flow_design.activity",
    "zoo.models.motion_prior.drawing": "zoo.models.motion_prior.flow_design.sampling",
    "zoo.models.motion_prior.flow": "zoo.models.motion_prior.flow_design.flow",
    "zoo.models.motion_prior.observation": "zoo.models.motion_prior.flow_design.observation",
    "zoo.models.motion_prior.plain": "zoo.models.motion_prior.predictor",
    "zoo.models.motion_prior.practice": "zoo.models.motion_prior.training_gaps",
    "zoo.models.motion_prior.recall": "zoo.models.motion_prior.flow_design.recall",
    "zoo.models.observation": "zoo.models.inference.observation",
    "zoo.models.physics_corrector.excerpts": "zoo.data.sampling.excerpts",
    "zoo.models.physics_corrector.gaps": "zoo.models.inference.gap_filling",
    "zoo.models.physics_corrector.plain": "zoo.models.physics_corrector.corrector",
    "zoo.models.picture": "zoo.models.evaluation.picture",
    "zoo.models.request": "zoo.models.inference.request",
    "zoo.models.scoring": "zoo.models.evaluation.scoring",
    "zoo.models.sequences": "zoo.models.components.sequences",
    "zoo.models.symbolic_forecaster.intent": "zoo.models.inference.intent",
    "zoo.models.trajectory_gcn.network": "zoo.models.components.dct_graph",
    "zoo.models.world_observation": "zoo.models.inference.world_observation",
    "zoo.motion.anatomy": "zoo.motion.body.anatomy",
    "zoo.motion.bridging": "zoo.editing.bridging",
    "zoo.motion.contacts": "zoo.editing.contacts",
    "zoo.motion.facing": "zoo.motion.body.facing",
    "zoo.motion.figure": "zoo.motion.body.figure",
    "zoo.motion.ik": "zoo.editing.ik",
    "zoo.motion.mirror": "zoo.editing.mirror",
    "zoo.motion.names": "zoo.motion.body.names",
    "zoo.motion.segments": "zoo.motion.body.segments",
    "zoo.motion.travel": "zoo.editing.travel",
    "zoo.motion.vertical": "zoo.motion.body.vertical",
    "zoo.physics.capture": "zoo.editing.cleanup.capture_faults",
    "zoo.physics.collisions": "zoo.editing.cleanup.collisions",
    "zoo.physics.correction": "zoo.physics.raw_rollout",
    "zoo.physics.damage": "zoo.editing.cleanup.damage",
    "zoo.physics.draft": "zoo.editing.cleanup.pending",
    "zoo.physics.editing": "zoo.physics.guided_edit",
    "zoo.physics.findings": "zoo.editing.cleanup.findings",
    "zoo.physics.footing": "zoo.editing.cleanup.feet",
    "zoo.physics.ground": "zoo.editing.cleanup.floor",
    "zoo.physics.path": "zoo.editing.cleanup.path",
    "zoo.physics.plausibility": "zoo.editing.cleanup.plausibility",
    "zoo.physics.sketch": "zoo.editing.cleanup.segment_poses",
    "zoo.physics.working_copy": "zoo.editing.cleanup.filtered_clip",
}
# Each released name, in the module where it is now, and what it is called there, or its whole new path.
NAMES = {
    "zoo.cli.lightning.run_files.WholeFiles": "AtomicCheckpointIO",
    "zoo.cli.lightning.stored_settings.Asked": "GivenSettings",
    "zoo.data.sampling.loaders.Draws": "RandomBatches",
    "zoo.data.sources.takes.Clip": "PoseSeries",
    "zoo.data.sources.takes.load_clips": "load_series",
    "zoo.editing.cleanup.filtered_clip.WorkingCopy": "FilteredClip",
    "zoo.editing.cleanup.findings.Timeline": "FindingCollector",
    "zoo.editing.cleanup.path.PATHS": "zoo.editing.cleanup.options.PATHS",
    "zoo.editing.cleanup.path.Path": "PathMode",
    "zoo.editing.cleanup.path.Route": "PathPlan",
    "zoo.editing.cleanup.path.choose_route": "plan_path",
    "zoo.editing.cleanup.pending.Draft": "PendingCorrection",
    "zoo.editing.cleanup.pending.Wishes": "CorrectionOptions",
    "zoo.editing.cleanup.segment_poses.Sketch": "SegmentPoses",
    "zoo.formats.common.format.Source": "InputFile",
    "zoo.formats.common.scene.Binding": "zoo.formats.common.binding.Binding",
    "zoo.formats.common.scene.Scene": "NodeTree",
    "zoo.formats.common.trace.Trace": "ClipFingerprint",
    "zoo.formats.gltf.document.Draft": "GlbBuilder",
    "zoo.formats.gltf.reader.Character": "GltfOrigin",
    "zoo.formats.positions.in_arrays.Held": "TakeLocation",
    "zoo.formats.positions.points.Given": "GivenPositions",
    "zoo.models.components.layers.Kinetics": "PoseDerivatives",
    "zoo.models.components.multiscale_graph.network.Design": "MultiscaleDesign",
    "zoo.models.components.steered_mlp.Guides": "VelocityBasis",
    "zoo.models.conv_seq2seq.network.Design": "ConvDesign",
    "zoo.models.debiaser.features.Frames": "FrameFeatures",
    "zoo.models.hgvae.network.GraphBlock": "ResidualGraphBlock",
    "zoo.models.hgvae.network.Inference": "EncodedPast",
    "zoo.models.hgvae.network.Rung": "LatentLayer",
    "zoo.models.inference.noise_input.Given": "SuppliedNoise",
    "zoo.models.inference.noise_input.Recorded": "RecordedNoise",
    "zoo.models.inference.observation.Excerpt": "ClipTail",
    "zoo.models.inference.predictor.ClipForecasting": "zoo.models.Forecaster",
    "zoo.models.inference.predictor.PlainForecaster": "zoo.models.Forecaster",
    "zoo.models.inference.request_loader.Requests": "RequestLoader",
    "zoo.models.motion_fan.network.Reading": "PastFeatures",
    "zoo.models.motion_mlp.predictor.PlainMLP": "zoo.models.MotionMLP",
    "zoo.models.motion_prior.predictor.PlainPrior": "zoo.models.MotionPrior",
    "zoo.models.physics_corrector.corrector.PlainCorrector": "zoo.models.PhysicsCorrector",
    "zoo.models.symbolic_forecaster.network.Design": "SymbolicDesign",
    "zoo.physics.Wishes": "CorrectionOptions",
    "zoo.physics.raw_rollout.joint_positions": "zoo.editing.cleanup.result.joint_positions",
    "zoo.physics.raw_rollout.pose_error_mm": "zoo.editing.cleanup.result.pose_error_mm",
    "zoo.physics.reference.Course": "TargetPoses",
}


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MODULES else None

    def exec_module(self, module: ModuleType) -> None:
        # An import gives whatever it finds here afterwards, so both paths lead to the very same module.
        sys.modules[module.__name__] = new = import_module(MODULES[module.__name__])
        if "__getattr__" not in vars(new):
            forward(new.__name__)


def install() -> None:
    """Make the paths in `MODULES` importable."""
    sys.meta_path.append(_Forwarder())


def forward(module: str) -> None:
    """Let a module or a package answer for the names and the submodules that have left it."""
    vars(sys.modules[module])["__getattr__"] = partial(find, module)


def find(module: str, name: str) -> Any:
    """Return what used to be called `name` in a module or a package."""
    if f"{module}.{name}" in MODULES:
        return import_module(f"{module}.{name}")
    if f"{module}.{name}" not in NAMES:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    home, _, new_name = NAMES[f"{module}.{name}"].rpartition(".")
    return getattr(import_module(home or module), new_name)
