"""Contexts in which a model is run outside training."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

import torch


def full_precision(model: torch.nn.Module | torch.Tensor) -> AbstractContextManager[object]:
    """Switch mixed precision off. Its 8 bits would move a joint by millimetres, and with it every score."""
    device = getattr(model, "device", torch.device("cpu")).type
    mixed = torch.amp.is_autocast_available(device) and torch.is_autocast_enabled(device)
    return torch.autocast(device, enabled=False) if mixed else nullcontext()


@contextmanager
def evaluating(model: torch.nn.Module) -> Iterator[None]:
    """Run `model` without dropout, gradients and mixed precision, whatever mode it was in."""
    was_training = model.training
    try:
        with torch.inference_mode(), full_precision(model):
            if was_training:
                model.eval()
            yield
    finally:
        if was_training:
            model.train()


@contextmanager
def seeded(seed: int | None) -> Iterator[None]:
    """Draw random numbers from `seed`, if there is one, without disturbing those outside."""
    if seed is None:
        yield
        return
    outer = os.environ.pop("PL_GLOBAL_SEED", None)  # `run_seed` would prefer it
    try:
        with torch.random.fork_rng():
            torch.manual_seed(seed)
            yield
    finally:
        if outer is not None:
            os.environ["PL_GLOBAL_SEED"] = outer
