"""Points with an infinite coordinate, and why a distance is infinite."""

import math

import numpy as np

from .._arrays import Doubles
from .._warnings import EssentialWarning, warn
from ..host.compare.options import Options


def explain_infinity(
    names: tuple[str, str], pairs: list[tuple[Doubles, Doubles]], options: Options
) -> None:
    """Warn once, unless the cause is a sum beyond the largest double. Each pair is a dimension."""
    for a, b in pairs if options.essential == "match" else []:
        first, second = families(a), families(b)
        if (difference := describe_difference(names, first, second)) is not None:
            warn(f"a distance is infinite because {difference}", EssentialWarning)
            return


def families(points: Doubles) -> dict[str, Doubles]:
    """The essential points by their form, such as (b, inf), each family sorted."""
    essential = points[np.isinf(points).any(axis=1) & (points[:, 0] != points[:, 1])]
    found: dict[str, list[list[float]]] = {}
    for birth, death in sorted(essential[:, :2].tolist()):
        form = f"({birth if math.isinf(birth) else 'b'}, {death if math.isinf(death) else 'd'})"
        found.setdefault(form, []).append([birth, death])
    return {form: np.array(found[form]) for form in sorted(found)}


def describe_difference(
    names: tuple[str, str], first: dict[str, Doubles], second: dict[str, Doubles]
) -> str | None:
    for form in first | second:
        counts = [len(side.get(form, ())) for side in (first, second)]
        if counts[0] != counts[1]:
            return (
                f"the essential points differ in number: {names[0]} has {counts[0]} of the form "
                f"{form}, and {names[1]} has {counts[1]}. Pass essential='drop' to leave them out, "
                "or a number to stand in for infinity"
            )
    return None


def under_policy(points: Doubles, options: Options) -> Doubles:
    """Capped, if that is asked."""
    return capped(points, options.cap)


def capped(points: Doubles, cap: float) -> Doubles:
    """The points with `cap` in place of infinity, and its negative in place of minus infinity."""
    if cap == math.inf:
        return points
    return np.nan_to_num(points, nan=math.nan, posinf=cap, neginf=-cap)
