"""The options of a comparison, checked once."""

import functools
import math
from collections.abc import Sequence
from typing import Any, TypeAlias

from .._checks import check_integer, check_number
from .._input.dimensions import Dim, check_weights
from .._input.locations import check_locations
from .._warnings import warn
from ..host.compare.options import Budget, Options
from ..host.geometry.metric import Metric
from ..host.runtime import machine
from ..host.runtime.job_devices import Device

Devices: TypeAlias = Device | Sequence[int | str]
LocationColumns: TypeAlias = Sequence[str | int] | str | int | dict[int, str] | None
MAX_THREADS, MAX_DIRECTIONS = 1024, 100_000
_PLAIN_TYPES = frozenset({type(None), int, float, str})


def check_options(
    *,
    s: Any = None,
    rtol: Any = 0.0,
    order: Any = 1,
    internal_p: Any = None,
    essential: Any = "match",
    threads: Any = None,
    seed: Any = 0,
    locations: Any = None,
    location_weight: Any = 1.0,
    min_persistence: Any = 0.0,
) -> Options:
    threads = machine.default_threads() if threads is None else threads
    given = (
        s,
        rtol,
        order,
        internal_p,
        essential,
        threads,
        seed,
        locations,
        location_weight,
        min_persistence,
    )
    plain = _PLAIN_TYPES.issuperset(map(type, given))
    return _remembered(*given) if plain else _checked(*given)


def _checked(
    s: Any,
    rtol: Any,
    order: Any,
    internal_p: Any,
    essential: Any,
    threads: Any,
    seed: Any,
    locations: Any,
    location_weight: Any,
    min_persistence: Any,
) -> Options:
    metric = check_metric(order, internal_p)
    rtol = _check_amount("rtol", rtol)
    if s is not None:
        s = check_sparsity(s)
        if metric.order == math.inf:
            raise ValueError(
                "s bounds a sum of lengths, so it cannot serve the bottleneck distance; use rtol"
            )
        if metric != Metric():
            raise ValueError("s needs order=1 and internal_p=2; for another metric, use rtol")
        if rtol:
            raise ValueError("s and rtol are two ways to approximate: pass one of them")
    if isinstance(essential, str):
        if essential not in ("match", "drop"):
            raise ValueError(f"essential must be 'match', 'drop' or a number, not {essential!r}")
    elif not math.isfinite(essential := check_number("essential", essential)):
        raise ValueError(f"a cap on essential points must be finite, not {essential}")
    threads = min(check_integer("threads", threads, least=1), MAX_THREADS)
    options = Options(metric, s, rtol, essential, threads, check_integer("seed", seed) % 2**64)
    options = options._replace(min_persistence=_check_amount("min_persistence", min_persistence))
    return _located(options, locations, _check_amount("location_weight", location_weight))


def _located(options: Options, locations: Any, weight: float) -> Options:
    if locations is None:
        if weight != 1:
            raise ValueError("location_weight needs locations, the columns that it weighs")
        return options
    if options.metric.order == math.inf:
        raise ValueError("the bottleneck distance takes no locations; use a finite order")
    if options.s is not None:
        raise ValueError("s takes no locations; to save time, use rtol")
    metric = options.metric._replace(location_weight=weight)
    return options._replace(metric=metric, locations=check_locations(locations))


def _check_amount(name: str, value: Any) -> float:
    if not 0 <= (amount := check_number(name, value)) < math.inf:
        raise ValueError(f"{name} must be finite and at least 0, not {amount}")
    return amount


# The checks take as long as a small pair does.
_remembered = functools.lru_cache(typed=True)(_checked)


def check_metric(order: Any, internal_p: Any) -> Metric:
    order = check_number("order", order)
    usual_p = math.inf if order == math.inf else 2.0
    p = usual_p if internal_p is None else check_number("internal_p", internal_p)
    if not order >= 1:
        raise ValueError(f"order must be at least 1, not {order}")
    if not p >= 1:
        raise ValueError(f"internal_p must be from 1 to inf, not {p}")
    return Metric(order, p)


def check_sparsity(s: Any) -> float:
    value = check_number("s", s)
    if not 0 < value < math.inf:
        raise ValueError(f"s must be positive and finite, not {value}")
    return value


def check_directions(directions: Any) -> int:
    if (count := check_integer("directions", directions, least=1)) > MAX_DIRECTIONS:
        raise ValueError(f"directions must be at most {MAX_DIRECTIONS:,}, not {directions}")
    return count


def check_tolerance(tol: Any) -> float:
    if not (value := check_number("tol", tol)) >= 0:
        raise ValueError(f"tol must be at least 0, not {value}")
    return value


def check_budget(seconds: Any, pivots: Any) -> Budget:
    if seconds is not None and not (seconds := check_number("max_seconds", seconds)) >= 0:
        raise ValueError(f"max_seconds must be at least 0, not {seconds}")
    return Budget(seconds, None if pivots is None else check_integer("max_pivots", pivots))


def over_dimensions(options: Options, dim: Dim, count: int) -> Options:
    """The options for diagrams that `dim` has split into `count` dimensions."""
    weights = tuple(check_weights(dim).values())
    if set(weights) <= {1} or len(weights) != count:  # as where there is no point to weigh
        return options._replace(dimensions=count)
    return options._replace(dimensions=count, weights=weights)


def warn_without_guarantee(options: Options) -> None:
    if options.s is not None and options.s <= 2:
        warn(
            f"s={options.s:g} is the paper's sparsity, and up to 2 it bounds no error",
            UserWarning,
        )


def check_device(device: Any) -> Device:
    if device is None or (isinstance(device, str) and device == "cpu"):
        return device
    if isinstance(device, str):
        raise ValueError(f"device must be None, 'cpu' or a GPU's index such as 0, not {device!r}")
    if isinstance(device, list | tuple):
        raise TypeError("one pair runs on one device; calls such as pairwise take a list of them")
    return check_integer("device", device)


def check_devices(device: Any) -> list[Device]:
    if not isinstance(device, list | tuple | range):
        return [check_device(device)]
    if not device:
        raise ValueError("device is an empty list; pass None to let pdgpu choose")
    return [check_device(one) for one in device]
