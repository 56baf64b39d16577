"""HDF5, also as MATLAB, Octave and R's rhdf5 write it: those store a matrix column by column."""

import io
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._extras import require
from ..account import InputError
from ..read_options import ReadOptions
from .archives import from_members
from .arrays import Found
from .content import Allowance, blaming
from .matlab import as_stack

_NODE_BYTES = 1024  # of a group, a dataset or a chunk, in the library
_TEXT_ROWS = 64  # that are read at once, since each may be as long as the file


def parse(data: bytes, options: ReadOptions) -> Found:
    h5py = require("h5py", "hdf5")
    with blaming("HDF5"), h5py.File(io.BytesIO(data)) as file:
        tree = _tree(file, Allowance(data))
    return from_members(tree, options, data.startswith(b"MATLAB") or b"OCTAVE_NEW_FORMAT" in data)


def _tree(node: Any, allowance: Allowance) -> Any:
    h5py = require("h5py", "hdf5")
    allowance.take(_NODE_BYTES)
    if "pandas_type" in node.attrs:
        raise InputError("it is a pandas store; load it with pandas.read_hdf, or use to_parquet")
    if not isinstance(node, h5py.Group):
        return _array(node, allowance) if isinstance(node, h5py.Dataset) else np.array("a type")
    if "OCTAVE_EMPTY_MATRIX" in node.attrs:
        return np.empty((0, 0), float if node["type"][()].endswith(b"matrix") else object)
    tree = {}
    for key in (key for key in node if key not in ("#refs#", "#subsystem#")):  # MATLAB's own
        if isinstance(node.get(key, getlink=True), h5py.ExternalLink):
            raise InputError(f"its {key!r} lies in another file; read that one")
        tree[key] = _tree(node[key], allowance)
    if "OCTAVE_NEW_FORMAT" in node.attrs:
        return _of_octave(tree["type"].item().decode(), tree["value"])
    return tree


def _of_octave(kind: str, value: Any) -> Any:
    if kind == "cell" and isinstance(value, dict):
        shape = value.pop("dims")
        return np.fromiter(value.values(), object).reshape(shape).T
    if isinstance(value, dict):
        return value
    if "string" in kind:
        return np.array(value.T.tobytes().decode(errors="replace"))
    return value.astype(bool) if "bool" in kind else as_stack(value.T)


def _array(node: Any, allowance: Allowance) -> NDArray[Any]:
    if node.external or node.is_virtual:
        raise InputError(f"its {node.name!r} lies in another file; read that one")
    chunks = math.prod(
        -(-n // k) for n, k in zip(node.shape or (), node.chunks or (), strict=False)
    )
    allowance.take(node.nbytes + node.dtype.itemsize * math.prod(node.chunks or ()))
    allowance.take(_NODE_BYTES * chunks)
    kind, attrs = node.attrs.get("MATLAB_class"), node.attrs.keys()
    if "MATLAB_empty" in attrs:
        return np.empty((0, 0), float if kind in (b"double", b"single") else object)
    if node.dtype.hasobject and node.ndim:
        for start in range(0, len(node), _TEXT_ROWS):
            allowance.take(len(str(node[start : start + _TEXT_ROWS].tolist())))
    array = np.asarray(node[()])
    if "ref" in (node.dtype.metadata or ()):  # a cell array, or a field of an array of structs
        cells = (_tree(node.file[cell], allowance) for cell in array.flat)
        return np.fromiter(cells, object).reshape(array.shape).T
    if kind == b"char":
        return np.array(array.astype("<u2").tobytes().decode("utf-16-le", "replace"))
    if kind is not None or "rhdf5-NA.OK" in attrs:
        return array.astype(bool) if kind == b"logical" else as_stack(array.T)
    return array
