"""R's .rds and .rda files: data frames, matrices, TDA's and phutil's diagrams, and lists."""

import collections
from typing import Any

import numpy as np

from ..._extras import require
from ..account import InputError
from ..read_options import ReadOptions
from ..table import RECORD
from .archives import from_members
from .arrays import Found
from .content import Allowance, blaming


def parse(data: bytes, options: ReadOptions) -> Found:
    rdata, allowance = require("rdata", "r"), Allowance(data)
    expansions = dict(rdata.parser.DEFAULT_ALTREP_MAP)
    for name in (b"compact_intseq", b"compact_realseq"):  # such as 1:1e9

        def charged(state: Any, expand: Any = expansions[name]) -> Any:
            allowance.take(40 * int(state.value[0]))
            return expand(state)

        expansions[name] = charged
    with blaming("R"):
        parsed = rdata.parser.parse_data(data, altrep_constructor_dict=expansions)
        _refuse_repeated_names(parsed.object, rdata)
        tree = _tree(rdata.conversion.convert(parsed, default_encoding="utf-8"))
    return from_members(tree if isinstance(tree, dict) else {"": tree}, options)


def _refuse_repeated_names(root: Any, rdata: Any) -> None:
    """rdata makes a dict of a named list, and so would keep only the last of some namesakes."""
    kinds, waiting = rdata.parser.RObjectType, [root]
    convert = rdata.conversion.SimpleConverter(default_encoding="utf-8").convert
    while waiting:
        node = waiting.pop()
        if node.info.type in (kinds.VEC, kinds.LIST):
            waiting += node.value
        if node.info.type == kinds.VEC:
            names = rdata.conversion.convert_attrs(node, convert).get("names", ())
            for name, count in collections.Counter(map(str, names)).most_common(1):
                if count > 1:
                    raise InputError(
                        f"a list has the name {name!r} twice; save it with make.unique"
                    )


def _tree(value: Any) -> Any:
    if isinstance(value, dict) and value.keys() == {"pairs", "metadata"}:  # phutil
        by_dimension = (np.reshape(points, (-1, 2)).tolist() for points in value["pairs"])
        return np.array([(k, *x) for k, points in enumerate(by_dimension) for x in points], RECORD)
    if isinstance(value, dict) and "diagram" in value:  # TDA, which adds the points' locations
        return _tree(value["diagram"])
    if isinstance(value, dict):
        return {str(name): _tree(item) for name, item in value.items()}
    if isinstance(value, list):
        return np.fromiter(map(_tree, value), object)
    if "dim_1" in getattr(value, "coords", ()) and value.ndim == 2:  # a matrix with named columns
        value = value.to_pandas()
    if hasattr(value, "columns"):
        return np.asarray(value.rename(columns=str).to_records(index=False))
    return np.asarray(value)
