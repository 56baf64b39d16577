"""A diagram's points as a PyTorch tensor that keeps the graph, whatever form holds them."""

import types
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from .._arrays import Doubles
from .._extras import require
from .._input.columns import by_name
from .._input.memory import names_its_dimension, unwrapped

torch: Any = require("torch", "torch")


class _Peek(torch.autograd.Function):  # type: ignore[misc]
    """Under torch.func, only such a function's forward pass sees a tensor's values."""

    generate_vmap_rule = True

    @staticmethod
    def forward(tensor: Any, keep: Callable[[Any], None]) -> Any:
        keep(_values(tensor))
        return tensor.new_empty(0)

    @staticmethod
    def setup_context(context: Any, inputs: Any, output: Any) -> None:
        context.mark_non_differentiable(output)

    @staticmethod
    def jvp(*unused: Any) -> None:
        return None


def _values(tensor: Any) -> Any:
    if tensor.is_floating_point() and tensor.dtype != torch.float64:
        tensor = tensor.detach().cpu().double()
    return tensor.numpy(force=True)


def as_arrays(value: Any) -> Any:
    """The same form, with an array in place of each tensor."""
    if torch.is_tensor(value):
        try:
            return _values(value)
        except RuntimeError:
            seen: list[Any] = []
            _Peek.apply(value, seen.append)
            return seen[0]
    if isinstance(value, Mapping):
        return {key: as_arrays(item) for key, item in value.items()}
    if names_its_dimension(value):
        return types.SimpleNamespace(diagram=as_arrays(value.diagram), dimension=value.dimension)
    if isinstance(value, list | tuple):
        return (list if isinstance(value, list) else tuple)(map(as_arrays, value))
    return value


def beside(tensor: Any, array: Any) -> Any:
    """The array as a constant on the tensor's device."""
    return torch.as_tensor(array, device=tensor.device)


def tensors_in(value: Any) -> Iterator[Any]:
    if torch.is_tensor(value):
        yield value
    elif names_its_dimension(value):
        yield from tensors_in(value.diagram)
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from tensors_in(item)
    elif hasattr(value, "birth") and hasattr(value, "death"):
        yield from tensors_in((value.birth, value.death))


def points_of(value: Any, points: Doubles, name: str) -> Any:
    """The tensor of `points`, which are what `value` was read as, less any padding."""
    if torch.is_tensor(value) and value.shape == points.shape:
        return value
    if not any(tensor.requires_grad for tensor in tensors_in(value)):
        return torch.from_numpy(points.copy())
    for reading in _readings(unwrapped(value)):
        values = as_arrays(reading)
        filled = ~np.isnan(values).all(axis=1)
        if np.array_equal(values[filled], points):
            return reading if filled.all() else reading[beside(reading, filled)]
    raise TypeError(f"{name} holds tensors in a form that would lose their gradients; pass (n, 2)")


def _readings(value: Any) -> Iterator[Any]:
    """The ways in which this form could hold its points. The caller checks which one it does."""
    if torch.is_tensor(value):
        rows = value.reshape(-1, value.shape[-1])
        yield from (rows[:, k : k + 2] for k in range(min(rows.shape[1] - 1, 2)))
        return
    if isinstance(value, Mapping):
        columns = list(value.values())
        if (roles := by_name(list(value))) is not None:
            births, other = (torch.as_tensor(columns[k]).double() for k in roles.numbers)
            yield torch.stack([births, births + other if roles.death is None else other], dim=1)
            return
        value = columns
    parts = [value] if names_its_dimension(value) else value
    value = [part.diagram if names_its_dimension(part) else part for part in parts]
    if all(torch.is_tensor(part) or isinstance(part, np.ndarray) or part == [] for part in value):
        parts = [torch.as_tensor(part) for part in value]
        if len(parts) == 1:
            yield from _readings(parts[0])
        elif all(part.shape[-1:] == (2,) or not part.numel() for part in parts):
            yield torch.cat([part.reshape(part.numel() // 2, 2).double() for part in parts])
