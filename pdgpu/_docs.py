"""Completes the docstrings of the public calls, so that each option is described once."""

import inspect
import re
import textwrap
from typing import TypeVar

Public = TypeVar("Public")

_DIAGRAM = (
    "A diagram: an `(n, 2)` array of births and deaths, the path of a file, or the output of a "
    "library such as ripser.py or GUDHI."
)
_DEVICE = 'None lets pdgpu choose, "cpu" never takes a GPU, and an integer names one.'
_ONE_DIM = "The homology dimension to take from a form that holds several."
_BY_TYPE = {
    "Diagram": _DIAGRAM,
    "Diagrams": "A collection of diagrams: a sequence, a padded batch, a mapping or a Series by "
    "name, or the path of a folder, an archive or a long table.",
    "Device": _DEVICE,
    "Devices": f"{_DEVICE} With a list, those GPUs share the work with the CPU. A GPU's exact "
    "values agree with the CPU's to 1e-12.",
    "LocationColumns": "Up to six columns, by name or position, that say where each point is; or "
    '"birth" or "death" for CubicalRipser\'s cells. A move then also costs '
    "`(location_weight * distance between the locations) ** order`.",
    "Dim": f'{_ONE_DIM} With a list or "all", points match within each dimension, and all count '
    "together. A dict such as `{0: 1, 1: 100}` gives each dimension a weight.",
}
_BY_NAME = {
    "order": "The power of a move's length, from 1. At inf the longest move counts alone.",
    "internal_p": "The norm that measures a move, from 1 to inf. By default it is 2, and inf at "
    "`order=inf`.",
    "rtol": "Stop at a matching that is proved to cost at most `1 + rtol` times the distance.",
    "s": "Approximate by Dey and Zhang's sparse network, within `error_bound(s)` of the distance. "
    "It needs order 1 and the Euclidean norm.",
    "essential": 'What to do with points at infinity: "match" them with their like, "drop" them, '
    "or a number to stand in for infinity.",
    "dim": _ONE_DIM,
    "location_weight": "What a unit of location counts for, in units of birth and death.",
    "min_persistence": "Leave out the points whose `|death - birth|` is below it. Rows keep their "
    "numbers. It changes the distance, often by much; to save time, use `rtol`.",
    "return_moves": "Also return each pair's `Result.moves`, or None where the distance is "
    "infinite. With several dimensions they begin with a field, dim.",
    "threads": "By default, every core that the process may use. It never changes the answer.",
    "seed": "Seeds the jitter of `s`.",
    "directions": "The number of lines on which the sliced distance projects the points.",
    "executor": "A `dask.distributed.Client` or a `concurrent.futures.Executor` to do the work. "
    "`threads` then counts for each task, and is 1 by default.",
    "checkpoint": "A file that keeps the finished pairs, so that a later call computes only those "
    "that it lacks.",
    "progress": "Show a bar on standard error.",
    "out": "An array of the matrix's shape to fill and return, such as a memory map.",
    "as_frame": "Return a pandas DataFrame, labelled by the diagrams' names.",
    "format": "Settles what a file's content leaves open. An error names the value to pass.",
    "columns": 'Maps "birth", "death" or "persistence", and "dim" to the names of columns, or to '
    'their positions from 0. Those left out are found by name; a "dim" of None says there is none.',
    "infinity": 'The death that stands for infinity, such as -1, or "nan" for a missing one.',
    "matrix": "The square matrix of distances, as `pairwise` gives it, or scikit-bio's "
    "`DistanceMatrix`.",
    "covariates": "What to adjust for: a column, an array with a row for each diagram, a dict of "
    "columns or a DataFrame. Numbers get a slope, and text or pandas' categories a mean each.",
    "strata": "Samples are compared and permuted only within each of these, such as the pairs of "
    "a paired design.",
    "subjects": "Each sample's independent unit, such as an animal that was recorded many times. "
    "Each counts once, as the centroid of its samples, and must lie in one group and stratum.",
    "permutations": "How many to draw. The least p-value is `1 / (permutations + 1)`.",
    "bandwidth": "The width of the kernel.",
    "kernel_approx": "It must be None, since the exact sums are quick.",
    "num_directions": "The number of lines to project on, of which the last is left out.",
    "n_jobs": "The number of threads. By default, every core.",
    "ax": "Matplotlib axes. By default, those of a new figure.",
    "y": "Unused. It is there for scikit-learn's pipelines.",
}
_USUAL_ERRORS = (
    "    ValueError: A diagram or an option is not valid. The message names it and the cause.\n"
    "    TypeError: One is of a type that cannot serve."
)
_ENTRIES = re.compile(r"^Args:\n((?: .*\n?)+)", re.MULTILINE)
_LATER_SECTION = re.compile(r"^(?=(?:Attributes|Returns|Raises|Example|References):$)|\Z", re.M)


def documented(public: Public) -> Public:
    """Gives a function or a class an entry for each parameter, and the usual errors.

    Its own entries come first. The rest are found by a parameter's type, or else by its name.
    """
    if public.__doc__ is None:  # under python -OO
        return public
    text = inspect.cleandoc(public.__doc__) + "\n"
    given = _ENTRIES.search(text)
    own = dict(re.findall(r"^    (\w+): (.*(?:\n        .*)*)", given[1] if given else "", re.M))
    entries = []
    for name, parameter in inspect.signature(public).parameters.items():  # type: ignore[arg-type]
        kind = str(parameter.annotation).removesuffix(" | None")
        if entry := own.get(name) or _BY_TYPE.get(kind) or _BY_NAME.get(name):
            line = f"    {name}: {' '.join(entry.split())}"
            entries.append(textwrap.fill(line, 92, subsequent_indent=" " * 8) + "\n")
    text = _ENTRIES.sub("", text)
    text = _LATER_SECTION.sub(lambda _: f"\nArgs:\n{''.join(entries)}\n", text, count=1)
    if "\nRaises:" not in text and not inspect.isclass(public):
        before, mark, after = text.partition("\nExample:")
        text = f"{before}\nRaises:\n{_USUAL_ERRORS}\n{mark}{after}"
    public.__doc__ = re.sub(r"\n{3,}", "\n\n", text).strip()
    return public
