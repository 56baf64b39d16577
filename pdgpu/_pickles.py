"""A pickle names a function or a class by its module, and must outlive the package's layout."""

import sys
from types import ModuleType
from typing import Any

# The private modules by which releases have named public functions, and which are gone.
_GONE = (
    "_barycenter",
    "_estimates",
    "_guarantee",
    "_many",
    "_many.pairwise",
    "_matrix.group_test",
    "_matrix.paired",
    "_matrix.track",
    "_network",
    "_readers",
    "_transport",
)
# One that is now a package, with the functions that it held.
_EMPTIED = {"_pair": ("bottleneck", "distance", "solve")}


def publish(member: Any, module: str) -> Any:
    """A pickle then names it by the public module."""
    member.__module__ = module
    return member


def map_old_paths(package: ModuleType) -> None:
    """Lets pickle find each old path's functions in the package itself."""
    for path in _GONE:
        sys.modules[f"{package.__name__}.{path}"] = package
    for path, names in _EMPTIED.items():
        for name in names:
            setattr(getattr(package, path), name, getattr(package, name))
