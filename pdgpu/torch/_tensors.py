"""A diagram's points as a PyTorch tensor that keeps the graph, whatever form holds them."""

import functools
import itertools
import types
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar, cast

import numpy as np

from .._arrays import Doubles
from .._extras import require
from .._input.columns import by_name
from .._input.locations import set_aside
from .._input.memory import names_its_dimension, unwrapped
from .._input.read_options import Locations

torch: Any = require("torch", "torch")
Loss = TypeVar("Loss", bound=Callable[..., Any])

NEEDS_VALUES = (
    "pdgpu finds a matching from the points' values, so it cannot run under vmap, functionalize, "
    "a trace or an export. For a batch, use pdgpu.torch.distances"
)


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
    if torch._is_functional_tensor(tensor):  # whose memory does not hold its values
        raise RuntimeError(NEEDS_VALUES)
    if tensor.is_floating_point() and tensor.dtype != torch.float64:
        tensor = tensor.detach().cpu().double()
    return tensor.numpy(force=True)


def as_arrays(value: Any) -> Any:
    """The same form, with an array in place of each tensor."""
    return _mapped(_peek, value)


def on_host(value: Any) -> Any:
    """The same form, with each tensor on the CPU. Apple's GPU, for one, has no doubles."""
    return _mapped(lambda tensor: tensor.cpu(), value)


def _peek(tensor: Any) -> Any:
    try:
        return _values(tensor)
    except RuntimeError:
        seen: list[Any] = []
    try:
        _Peek.apply(tensor, seen.append)
    except RuntimeError as error:
        raise RuntimeError(NEEDS_VALUES) from error
    return seen[0]


def _mapped(change: Callable[[Any], Any], value: Any) -> Any:
    if torch.is_tensor(value):
        return change(value)
    if isinstance(value, Mapping):
        return {key: _mapped(change, item) for key, item in value.items()}
    if names_its_dimension(value):
        diagram = _mapped(change, value.diagram)
        return types.SimpleNamespace(diagram=diagram, dimension=value.dimension)
    if isinstance(value, list | tuple):
        return (list if isinstance(value, list) else tuple)(_mapped(change, x) for x in value)
    return value


def eager(loss: Loss) -> Loss:
    """Keeps the compiler out, refuses a trace, and turns off autocast.

    A trace would keep one matching for all later points. Under autocast, `cat` refuses the half
    type that it does not cast to.
    """

    @functools.wraps(loss)
    def guarded(*arguments: Any, **options: Any) -> Any:
        if torch.jit.is_tracing() or torch.fx.experimental.proxy_tensor.get_innermost_proxy_mode():
            raise RuntimeError(NEEDS_VALUES)
        with torch.autocast("cpu", enabled=False):
            return loss(*arguments, **options)

    return cast(Loss, torch.compiler.disable(guarded))


def constant(array: Any) -> Any:
    return torch.as_tensor(array, device="cpu")


def joined(parts: Sequence[Any]) -> Any:
    """Tensors and arrays end to end, on the CPU.

    Each copy from a GPU is waited for, so a run of like tensors is joined there first.
    """
    tensors = []
    for is_array, group in itertools.groupby(parts, lambda x: isinstance(x, np.ndarray)):
        run = list(group)
        tensors += [constant(np.concatenate(run, dtype=np.float64))] if is_array else run
    if not all(x.is_cpu for x in tensors):
        runs = itertools.groupby(tensors, lambda x: (x.device, x.dtype))
        tensors = [torch.cat(list(run)).cpu() for _, run in runs]
    return torch.cat(tensors)


def tensors_in(value: Any) -> list[Any]:
    found, waiting = [], [value]
    while waiting:
        if isinstance(value := waiting.pop(), torch.Tensor):
            found.append(value)
        elif names_its_dimension(value):
            waiting.append(value.diagram)
        elif isinstance(value, list | tuple | dict | Mapping):
            waiting += reversed(value if isinstance(value, list | tuple) else list(value.values()))
        elif hasattr(value, "birth") and hasattr(value, "death"):
            waiting += value.death, value.birth
    return found


def points_of(value: Any, points: Doubles, name: str, locations: Locations) -> Any:
    """The tensor of `points`, which are what `value` was read as, less padding and locations."""
    tensors, points = tensors_in(value), points[:, :2]
    for reading in _readings(unwrapped(on_host(value)), locations) if tensors else ():
        values = as_arrays(reading)
        filled = ~np.isnan(values).all(axis=1)
        if np.array_equal(values[filled], points):
            return reading if filled.all() else reading[constant(filled)]
    if any(map(_has_derivative, tensors)):
        raise TypeError(
            f"{name} holds tensors in a form that would lose their gradients; pass (n, 2)"
        )
    return constant(points.copy())


def _has_derivative(tensor: Any) -> bool:
    tangent = torch.autograd.forward_ad.unpack_dual(tensor).tangent
    return bool(tensor.requires_grad or tangent is not None)


def _readings(value: Any, locations: Locations) -> Iterator[Any]:
    """The ways in which this form could hold its points. The caller checks which one it does."""
    if torch.is_tensor(value):
        rows = _rows(value, locations)
        yield from (rows[:, k : k + 2] for k in range(min(rows.shape[1] - 1, 2)))
        return
    if isinstance(value, Mapping):
        columns = list(value.values())
        if (roles := by_name(list(value))) is not None:
            births, other = (_as_tensor(columns[k]).double() for k in roles.numbers)
            yield torch.stack([births, births + other if roles.death is None else other], dim=1)
            return
        value = columns
    parts = [value] if names_its_dimension(value) else value
    value = [part.diagram if names_its_dimension(part) else part for part in parts]
    if all(torch.is_tensor(part) or isinstance(part, np.ndarray) or part == [] for part in value):
        parts = [_rows(_as_tensor(part), locations) for part in value]
        if len(parts) == 1:
            yield from _readings(parts[0], None)
        elif all(part.shape[1] == 2 for part in parts):
            yield torch.cat([part.double() for part in parts])


def _as_tensor(value: Any) -> Any:
    """An array is copied, since a tensor cannot share one that is reversed or read-only."""
    return value if torch.is_tensor(value) else constant(np.array(value, np.float64))


def _rows(tensor: Any, locations: Locations) -> Any:
    """Its rows, without the columns of any locations."""
    if not tensor.numel():
        return tensor.reshape(0, 2)
    rows = tensor.reshape(-1, tensor.shape[-1])
    return rows if locations is None else rows[:, set_aside(rows, locations)[0]]
