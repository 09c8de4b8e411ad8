"""A stand-in for a GPU. It computes on the CPU, but refuses what CUDA or MPS would refuse.

Those are operands on different devices, float64, a generator of the CPU, and `numpy()`. A tensor is on the device if
its storage has a mark, so views, `.data` and parameters follow by themselves.
"""

import torch
from lightning.pytorch import Trainer
from lightning.pytorch.accelerators import CPUAccelerator
from lightning.pytorch.strategies import SingleDeviceStrategy
from torch import Tensor
from torch.overrides import TorchFunctionMode

DEVICE = torch.device("mps", 0)

_CPU = torch.device("cpu")
# These read only the shape or the type of their other operands, or copy between devices.
_MAY_MIX = {"copy_", "expand_as", "view_as", "reshape_as", "new_tensor", "__set__", "_has_compatible_shallow_copy_type"}


class DeviceError(RuntimeError):
    pass


def on_device(tensor):
    with torch._C.DisableTorchFunction():
        return hasattr(tensor.untyped_storage(), "on_stand_in")


def _tensors(value):
    if isinstance(value, Tensor):
        return [value]
    return [each for part in value for each in _tensors(part)] if isinstance(value, list | tuple) else []


def _placed(result, name):
    for tensor in _tensors(result):
        if tensor.dtype in (torch.float64, torch.complex128):
            raise DeviceError(f"{name} makes float64, which the device does not have")
        tensor.untyped_storage().on_stand_in = True
    return result


def _moved(tensor, device, dtype=None):
    wanted = on_device(tensor) if device is None else torch.device(device).type == DEVICE.type
    result = tensor.to(dtype or tensor.dtype, copy=wanted != on_device(tensor))
    return _placed(result, "to") if wanted else result


class StandInDevice(TorchFunctionMode):
    """The context in which `DEVICE` exists."""

    def __torch_function__(self, func, types, args=(), kwargs=None):
        kwargs, name = dict(kwargs or {}), func.__name__
        if name in ("to", "type_as", "cpu"):
            given = [*args[1:], *kwargs.values()]
            if given and isinstance(given[0], Tensor):
                return _moved(args[0], DEVICE if on_device(given[0]) else _CPU, given[0].dtype)
            device = next((each for each in given if isinstance(each, str | torch.device)), None)
            dtype = next((each for each in given if isinstance(each, torch.dtype)), None)
            return _moved(args[0], _CPU if name == "cpu" else device, dtype)

        operands = _tensors([*args, *kwargs.values()])
        there = any(map(on_device, operands))
        if kwargs.get("device") is not None:  # a new tensor, perhaps with the values of another
            there, kwargs["device"] = torch.device(kwargs["device"]).type == DEVICE.type, _CPU
            result = func(*args, **kwargs)
            result = result.clone() if name == "as_tensor" else result
        elif not there:
            return func(*args, **kwargs)
        elif name == "__get__" and func.__self__.__name__ in ("device", "is_cpu"):
            return DEVICE if func.__self__.__name__ == "device" else False
        else:
            _check_operands(name, args, operands)
            result = func(*args, **kwargs)
            there = name not in _MAY_MIX or on_device(args[0])
        if there and kwargs.get("generator") is not None:
            raise DeviceError(f"{name} is given a generator of the CPU")
        return _placed(result, name) if there else result


def _check_operands(name, args, operands):
    if name in ("numpy", "__array__"):
        raise DeviceError("a tensor on the device must be moved to the CPU before it becomes an array")
    if name in _MAY_MIX:
        return
    if name in ("__getitem__", "__setitem__"):
        # Indices may be on the CPU, and so may what is copied into a plain slice.
        sliced = not _tensors(args[1])
        operands = [] if sliced else _tensors([args[0], *args[2:]])
        strays = [each for each in operands if not on_device(each) and (each.dim() or each is args[0])]
    else:
        # A single number on the CPU goes with any device, unless it is stacked or changed in place.
        changed = args[0] if name.startswith("__i") or (name.endswith("_") and not name.endswith("__")) else None
        strays = [
            each for each in operands if not on_device(each) and (each.dim() or name == "stack" or each is changed)
        ]
    if strays:
        raise DeviceError(f"{name} is given tensors on the device and on the CPU")


class _AnyDevice(CPUAccelerator):
    def setup_device(self, device):
        pass


def trainer_on_device(**settings):
    """Return a quiet Trainer for `DEVICE`. Use it inside `StandInDevice`."""
    quiet = dict.fromkeys(("logger", "enable_checkpointing", "enable_progress_bar", "enable_model_summary"), False)
    return Trainer(strategy=SingleDeviceStrategy(DEVICE, _AnyDevice()), num_sanity_val_steps=0, **quiet, **settings)
