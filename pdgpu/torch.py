"""The distance as a PyTorch loss."""

import math
from typing import Any

from ._diagram import as_pair
from ._extras import require
from ._pair import solve
from .host.compare.options import Device

torch: Any = require("torch", "torch")

__all__ = ["distance"]


def distance(
    A: Any,
    B: Any,
    *,
    order: float = 1,
    internal_p: float = 2,
    essential: str | float = "match",
    rtol: float = 0.0,
    device: Device = None,
    threads: int | None = None,
) -> Any:
    """`pdgpu.distance` as a scalar tensor, with gradients for both diagrams.

    The gradient is that of the optimal matching's cost. Where two matched points coincide, or the
    distance is zero or infinite, it is zero.

    Args:
        A, B: `(n, 2)` tensors, on any device; either may be a plain array instead.
    """
    like = next((x for x in (A, B) if torch.is_tensor(x)), torch.empty(0, dtype=torch.float64))
    a, b = _as_tensor(A, "A", like), _as_tensor(B, "B", like)
    dtype = torch.promote_types(*(x.dtype if torch.is_tensor(x) else like.dtype for x in (A, B)))
    dtype = dtype if dtype.is_floating_point else torch.get_default_dtype()
    options: dict[str, Any] = {"order": order, "internal_p": internal_p, "essential": essential}
    result = solve(a, b, None, device, rtol=rtol, threads=threads, **options)
    if not isinstance(essential, str):
        a, b = (torch.nan_to_num(x, posinf=essential, neginf=-essential) for x in (a, b))
    # An infinite coordinate only ever meets its like, so it counts as 0.
    a, b = (torch.where(x.isinf(), 0, x) for x in (a, b))
    if result.matching is None or result.distance == 0:
        return (a[:0].sum() + b[:0].sum() + result.distance).to(dtype)

    i, j = torch.as_tensor(result.matching, device=a.device).T
    alone = torch.cat([a[i[j < 0]], b[j[i < 0]]])
    paired = (i >= 0) & (j >= 0)
    moves = torch.cat([a[i[paired]] - b[j[paired]], (alone - alone.flip(1)) / 2])
    lengths = _norm(moves[(moves != 0).any(dim=1)], internal_p)
    return (lengths[lengths.argmax()] if order == math.inf else _norm(lengths, order)).to(dtype)


def _as_tensor(diagram: Any, name: str, like: Any) -> Any:
    tensor = (
        diagram if torch.is_tensor(diagram) else torch.as_tensor(as_pair(diagram, [])[0].copy())
    )
    if tensor.numel() and (tensor.ndim != 2 or tensor.shape[1] != 2):
        raise ValueError(f"diagram {name} must have shape (n, 2), not {tuple(tensor.shape)}")
    if tensor.is_complex() or tensor.dtype == torch.bool:
        raise TypeError(f"diagram {name} must hold real numbers, not {tensor.dtype}")
    return tensor.reshape(tensor.numel() // 2, 2).to(like.device, torch.float64)


def _norm(vectors: Any, p: float) -> Any:
    """The p-norm along the last axis, of vectors that are not zero, at any scale."""
    if p == math.inf:
        return vectors.abs().amax(dim=-1)
    scale = vectors.detach().abs().amax(dim=-1, keepdim=True)
    return torch.linalg.vector_norm(vectors / scale, p, dim=-1) * scale.squeeze(-1)
