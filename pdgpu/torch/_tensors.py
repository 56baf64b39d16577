"""A diagram's points as a PyTorch tensor that keeps the graph, whatever form holds them."""

import functools
import itertools
import types
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar, cast

import numpy as np

from .._extras import require
from .._input.memory import names_its_dimension
from .._input.table import Table, Taken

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
    if isinstance(value, list | tuple) and not isinstance(value, Table):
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


class Arrays:
    """Arrays in place of the caller's tensors, and the way back from what was read of them."""

    def __init__(self, named: dict[str, Any]) -> None:
        self._given = named
        self._tensors: dict[int, Any] = {}  # by the identity of each one's array
        self.named: dict[str, Any] = _mapped(self._array_of, named)

    def points_of(self, name: str, table: Table) -> Any:
        """The table's births and deaths, gathered from the rows and columns that it took."""
        tensors = tensors_in(self._given[name])
        if tensors and len(table.points):
            parts = [self._gathered(taken) for taken in table.taken]
            if sum(map(len, parts)) == len(table.points):
                return parts[0] if len(parts) == 1 else torch.cat([x.double() for x in parts])
            if any(map(_has_derivative, tensors)):
                raise TypeError(
                    f"{name} holds tensors in a form that would lose their gradients; pass (n, 2)"
                )
        if tensors and not len(table.points):  # which still belongs to the graph
            return tensors[0].cpu().reshape(-1)[:0].reshape(0, 2)
        return constant(table.points[:, :2].copy())

    def _array_of(self, tensor: Any) -> Any:
        array = _peek(tensor)
        self._tensors[id(array)] = tensor
        return array

    def _gathered(self, taken: Taken) -> Any:
        rows = taken.rows if isinstance(taken.rows, slice) else constant(taken.rows)
        if taken.ends is None:
            array = self._tensor_of(taken.births)
            array = array.reshape(-1, array.shape[-1] if array.numel() else 2)
            is_whole = taken.places == tuple(range(array.shape[1]))
            return (array if is_whole else array[:, list(taken.places)])[rows]
        first, second = (self._tensor_of(x).double()[rows] for x in (taken.births, taken.ends))
        return torch.stack([first, first + second if taken.are_persistences else second], dim=1)

    def _tensor_of(self, value: Any) -> Any:
        """An array is copied, since a tensor cannot share one that is reversed or read-only."""
        if id(value) in self._tensors:
            return self._tensors[id(value)].cpu()
        if isinstance(value, list | tuple) and not all(map(np.isscalar, value)):
            return torch.stack([self._tensor_of(item).double() for item in value])
        return constant(np.array(value, np.float64))


def _has_derivative(tensor: Any) -> bool:
    tangent = torch.autograd.forward_ad.unpack_dual(tensor).tangent
    return bool(tensor.requires_grad or tangent is not None)
