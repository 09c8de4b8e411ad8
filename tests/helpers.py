"""Small synthetic clips and data sets."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import torch
from lightning.pytorch import Callback

from zoo import Motion, Skeleton, catalogue, models, read
from zoo.data import Task
from zoo.data.sources.samples import samples_folder
from zoo.data.spaces.pose import PoseSpace
from zoo.formats.common import rigs
from zoo.motion.rotations import quat_to_matrix, rotvec_to_quat

REAL = Path(os.environ.get("ZOO_DATA", ""))
needs_real_data = pytest.mark.skipif(not os.environ.get("ZOO_DATA"), reason="ZOO_DATA is not set")

# Flags that make each model small enough to train in a moment.
SMALL = {
    "ZeroVelocity": {},
    "ResidualRNN": {"width": 16},
    "TrajectoryGCN": {"width": 8, "blocks": 1},
    "SiMLPe": {"blocks": 1},
    "HisRepItself": {"width": 8, "blocks": 1, "recent": 4, "attention_width": 4},
    "ConvSeq2Seq": {"channels": [4, 4, 4], "width": 16, "recent": 2, "frames_per_step": 12, "discriminator_width": 1},
    "QuaterNet": {"width": 16, "layers": 1, "observed": 3},
    "HMR": {"width": 16, "joint_width": 4, "rounds": 1, "observed": 3},
    "VGRU": {"width": 16, "plan_width": 2, "derivatives": 1, "observed": 3},
    "HGVAE": {"width": 8, "latent": 4, "decoder_width": 8, "ascent_steps": 1},
    "MotionMLP": {"width": 16, "joint_width": 8},
    "MotionFan": {"heads": 8, "width": 16, "head_width": 16},
    "MotionPrior": {"width": 16, "controller_width": 8, "fill_width": 8, "refiner_width": 8, "samples": 2},
    "SymbolicForecaster": {"label_width": 8, "pose_width": 8},
    "DMGNN": {"widths": [4, 4, 4, 8]},
    "VDMGNNGAN": {"widths": [4, 4, 4, 8], "discriminator_width": 4, "samples": 3},
}
FORECASTERS = list(SMALL)
SMALL |= {
    "MotionVAE": {"width": 8, "latent": 4, "discriminator_width": 4},
    "MotionGAN": {"width": 8, "latent": 4, "discriminator_width": 4},
    "PhysicsCorrector": {"characters": 2, "rollout_steps": 6, "width": 8, "minibatches": 2, "workers": 1},
    "Debiaser": {"excerpts": 2, "width": 8},
    "FaultDetector": {"pop_width": 4, "wobble_width": 4},
}
assert SMALL.keys() == catalogue.MODELS.keys()


def marking_simulated(names):
    """Parameters for these models or recipes, with a mark on those that are trained by simulation."""
    simulated = ("PhysicsCorrector", "Debiaser", "corrector", "debiaser")
    return [pytest.param(name, marks=[pytest.mark.simulator] if name in simulated else []) for name in names]


def small(model):
    return [f"--model={model}", *(f"--model.{name}={value}" for name, value in SMALL[model].items())]


def untrained(name, representation="positions", observed=12, horizon=4, skeleton=rigs.CMU, **settings):
    """A small forecaster with random weights, where training would start some from zero."""
    torch.manual_seed(0)
    model = getattr(models, name)(**SMALL[name] | settings)
    model.build(Task(PoseSpace(skeleton, 30.0, representation), observed, horizon))
    for parameter in model.network.parameters():
        if not parameter.any():
            torch.nn.init.normal_(parameter, std=0.1)
    return model.eval()


def weights(path):
    return torch.cat([value.flatten().float() for value in torch.load(path)["state_dict"].values()])


def launch(*args, **environment):
    command = [sys.executable, "-m", "zoo", *map(str, args)]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment, timeout=600)
    assert done.returncode == 0, done.stderr
    return done


class Interrupt(Callback):
    def on_train_batch_start(self, trainer, *_):
        if trainer.global_step == 6:
            raise KeyboardInterrupt


def sample(name="walk"):
    return samples_folder() / f"humanoid3d_{name}.txt"


def waves(frames, joints, seed, fps=50):
    """Smooth rotation vectors."""
    random = np.random.default_rng(seed)
    time = np.arange(frames)[:, None, None] / fps
    size = (joints, 3)
    return random.uniform(0.1, 0.4, size) * np.sin(random.uniform(2, 6, size) * time + random.uniform(0, 6, size))


def write_amass(path, frames, rate, seed):
    path.parent.mkdir(parents=True, exist_ok=True)
    poses = waves(frames, 52, seed, rate).reshape(frames, -1)
    np.savez(path, poses=poses, trans=poses[:, :3], mocap_framerate=rate, betas=np.zeros(16), gender="male")


def write_amass_and_3dpw(root, seeds):
    """Some subsets go by their later names. The test takes end on, just before and long before a window's end."""
    subsets = "CMU PosePrior TotalCapture Eyes_Japan_Dataset KIT EKUT TCDHands ACCAD HumanEva MPI_HDM05 SFU MoSh DFaust"
    for name in subsets.split():
        write_amass(root / "amass" / name / "a/a_poses.npz", 160, 60.0, next(seeds))
    for frames, rate in ((337, 120.0), (356, 100.0), (900, 250.0)):
        write_amass(root / "amass/BMLrub/rub001" / f"{frames}_poses.npz", frames, rate, next(seeds))
    np.savez(root / "amass/BMLrub/rub001/shape.npz", betas=np.zeros(16))
    rest = np.pad(1.07 * Motion.rest(rigs.SMPL).positions() - [0, 0.2, 0], ((0, 0), (0, 30), (0, 0)))
    np.savez(root / "amass/smpl_skeleton.npz", p3d0=rest, parents=[*rigs.SMPL.parents, *range(20, 50)])
    (folder := root / "3dpw/sequenceFiles/test").mkdir(parents=True)
    for name, people in (("alone", 1), ("pair", 2)):
        poses = [waves(161, 24, next(seeds), 60).reshape(-1, 72) for _ in range(people)]
        content = {"poses_60Hz": poses, "poses": [each[::2] for each in poses], "sequence": name}
        (folder / f"{name}.pkl").write_bytes(pickle.dumps(content, protocol=2))


def swaying(skeleton=rigs.CMU, frames=60, fps=30.0, seed=0):
    root = np.linspace([0, 1, 0], [0.3, 1, 0.5], frames) * np.abs(skeleton.offsets).max()
    return Motion.from_root(skeleton, fps, rotvec_to_quat(waves(frames, len(skeleton), seed, fps)), root)


def renamed(skeleton, names):
    return Skeleton(names, skeleton.parents, skeleton.offsets, skeleton.tips)


def same_rotations(a, b, tolerance=1e-5):
    return np.allclose(quat_to_matrix(a), quat_to_matrix(b), atol=tolerance)


def write_table(path, columns, frames, seed, still=()):
    path.parent.mkdir(parents=True, exist_ok=True)
    vectors = waves(frames, columns // 3, seed)
    vectors[:, [joint + 1 for joint in still]] = 0
    np.savetxt(path, vectors.reshape(frames, -1), fmt="%.5f", delimiter=",")
    return path


OFFICIAL_NAMES = {"walking_1": "Walking 1", "walking_2": "Walking", "eating_1": "Eating 1", "eating_2": "Eating 2"}


def h36m_positions(table):
    """A table's take as the set's own files have it: with Z up, and on an actor with other bones."""
    clip = read(table)
    clip.translations[:, 1:] *= np.where(np.isin(np.arange(1, 32), (2, 7, 18, 26)), 1.1, 1)[:, None]
    return clip.positions()[..., [2, 0, 1]]


ASF = """# a comment
:version 1.10
:units
  length 0.45
  angle deg
:root
  order TX TY TZ RX RY RZ
  axis XYZ
  position 0 0 0
  orientation 0 0 0
:bonedata
  begin
    name upper
    direction 0 1 0
    length 2
    axis 0 0 0 XYZ
    dof rx ry rz
    limits (-160.0 20.0)
           (-70.0 70.0)
  end
  begin
    name lower
    direction 1 0 0
    length 3
    axis 0 90 0 XYZ
    dof rx
  end
:hierarchy
  begin
    root upper
    upper lower
  end
"""
AMC = """:FULLY-SPECIFIED
:DEGREES
1
root 1 2 3 0 0 0
upper 0 0 0
lower 0
2
root 1 2 3 0 0 0
upper 90 0 0
lower 90
"""


def write_asf(path, skeleton):
    """An ASF with a bone to each of the skeleton's joints."""
    bones = "".join(
        f"begin\nname {name}\ndirection {' '.join(map(str, offset))}\nlength 1\naxis 0 0 0 XYZ\ndof rx ry rz\nend\n"
        for name, offset in zip(skeleton.names[1:], skeleton.offsets[1:], strict=True)
    )
    names = ["root", *skeleton.names[1:]]
    links = "".join(f"{names[parent]} {names[joint]}\n" for joint, parent in enumerate(skeleton.parents) if joint)
    path.write_text(f":root\norder TX TY TZ RX RY RZ\n:bonedata\n{bones}:hierarchy\nbegin\n{links}end\n")


def write_amc(path, skeleton, frames, seed):
    path.parent.mkdir(parents=True, exist_ok=True)
    lines = []
    for number, pose in enumerate(np.degrees(waves(frames, len(skeleton), seed, 120)), 1):
        lines += [str(number), "root 0 17 0 0 0 0"]
        lines += [f"{name} {x:.3f} {y:.3f} {z:.3f}" for name, (x, y, z) in zip(skeleton.names[1:], pose, strict=False)]
    path.write_text("\n".join(lines))
