"""Why a distance is infinite."""

import collections

import numpy as np

from ._arrays import Doubles
from ._warnings import EssentialWarning, warn
from .host.compare.options import Options


def explain_infinity(
    names: tuple[str, str], pairs: list[tuple[Doubles, Doubles]], options: Options
) -> None:
    """Warn once, unless the cause is a sum beyond the largest double. Each pair is a dimension."""
    for a, b in pairs if options.essential == "match" else []:
        first, second = _families(a), _families(b)
        if differing := [kind for kind in first | second if first[kind] != second[kind]]:
            kind = differing[0]
            warn(
                f"a distance is infinite because the essential points differ in number: {names[0]} "
                f"has {first[kind]} of the form {kind}, and {names[1]} has {second[kind]}. Pass "
                "essential='drop' to leave them out, or a number to stand in for infinity",
                EssentialWarning,
            )
            return


def _families(points: Doubles) -> collections.Counter[str]:
    essential = points[np.isinf(points).any(axis=1) & (points[:, 0] != points[:, 1])]
    return collections.Counter(
        f"({birth if np.isinf(birth) else 'b'}, {death if np.isinf(death) else 'd'})"
        for birth, death in essential
    )
