"""The RWMD lower bound, with its searches on a backend."""

from ..bindings import _native
from ..geometry.tree_search import TreeSearch
from ..runtime.backend import Backend


def rwmd(backend: Backend, sites: _native.Sites) -> float:
    return _native.rwmd(sites, backend.threads, TreeSearch.for_solver(backend))
