"""A table of facts about samples, and a matrix of distances between them, from their files."""

import itertools
import re
from collections.abc import Callable, Hashable, Iterator, Sequence

import numpy as np

from ..._arrays import Doubles
from ..account import InputError, listed
from ..columns import names_samples
from ..names import places_of
from ..read_options import place_of
from . import binary, content, sheets
from .cells import MAX_TITLE_LINES, SEPARATORS, Line, is_blank, is_value, lines_of, numbered, split
from .grid import Grid, Outline, ThousandsError

_ROWS_SEEN = 20
_BY_TWO = "If several columns name a sample together, list them in --by"


class SampleSheet:
    def __init__(self, path: str, wanted: Sequence[str]) -> None:
        """Its header is the line that has all the wanted names."""

        def is_header(names: list[str], first_row: list[str]) -> bool:
            return all(place_of(name, names) is not None for name in wanted)

        missing = f"it has no header with the columns {listed(list(map(repr, wanted)), most=20)}"
        self._grid, self._names = _grid_in(path, is_header, missing)
        self.count = len(self._grid.lines)

    def labels(self, name: str) -> list[str]:
        return self._grid.labels(self._place(name))

    def numbers(self, name: str, rows: list[int]) -> list[float] | None:
        """None unless these rows all hold numbers."""
        labels = self.labels(name)
        if not all(is_value(labels[k]) for k in rows):
            return None
        grid, k = self._grid.part(rows), self._place(name)
        try:
            return list(grid.numbers(k, grid.has_decimal_commas([k])).tolist())
        except InputError as error:
            advice = ". Save it without separators" * isinstance(error, ThousandsError)
            raise InputError(f"in its column {name!r}, {error}{advice}", error.line) from None

    def rows_of(
        self, samples: Sequence[Hashable], by: Sequence[str]
    ) -> tuple[list[int | None], Sequence[Hashable]]:
        """Each sample's row and each row's name, by the given columns or the one that fits best."""
        if by:
            keys = list(zip(*map(self.labels, by), strict=True))
            columns: dict[str, Sequence[Hashable]] = {",".join(by): keys}
        else:
            columns = {f"{x or k}": self._grid.labels(k) for k, x in enumerate(self._names)}
        found = {name: _places(samples, keys) for name, keys in columns.items()}
        counts = {name: len(set(places) - {None}) for name, (places, _) in found.items()}
        if not (most := max(counts.values())):
            raise InputError(
                f"it has no row for {samples[0]!r}, or for any other sample. {_BY_TWO}"
            )
        best = [name for name in found if counts[name] == most]
        for name in best:
            places, repeated = found[name]
            if repeated is not None:
                raise InputError(f"its column {name!r} names {repeated!r} twice. {_BY_TWO}")
            if places != found[best[0]][0]:
                cause = f"both its columns {best[0]!r} and {name!r} could name the samples"
                raise InputError(f"{cause}; choose one with --by")
        return found[best[0]][0], columns[best[0]]

    def _place(self, name: str) -> int:
        place = place_of(name, self._names)
        assert place is not None
        return place


def _places(
    samples: Sequence[Hashable], keys: Sequence[Hashable]
) -> tuple[list[int | None], Hashable | None]:
    """With a key that comes twice, if a sample has one."""
    try:
        return places_of(samples, keys), None
    except LookupError as error:
        return places_of(samples, list(dict.fromkeys(keys))), error.args[0]


def read_matrix(path: str) -> tuple[Doubles, list[str] | None]:
    """With its samples' names, which a .npy lacks."""
    with open(path, "rb") as file:
        if file.read(len(binary.NPY_MAGIC)) == binary.NPY_MAGIC:
            with content.blaming("NumPy"):
                return np.load(path), None

    def is_header(names: list[str], first_row: list[str]) -> bool:
        return len(names) > 2 and bool(_naming_columns(names, first_row))

    missing = "its rows and columns must have the same names, as pairwise writes"
    grid, header = _grid_in(path, is_header, missing)
    for key in _naming_columns(header, grid.row(0)):
        names = grid.labels(key)
        found, repeated = _places(names, ["" if k == key else x for k, x in enumerate(header)])
        columns = [k for k in found if k is not None]
        if repeated is None and len(set(columns)) == len(names):
            has_commas = grid.has_decimal_commas(columns)
            return np.column_stack([grid.numbers(k, has_commas) for k in columns]), names
    raise InputError(f"{missing}, each once")


def _naming_columns(header: list[str], row: list[str]) -> list[int]:
    """The places in a matrix's row that hold one of the columns' names."""
    names = set(map(str.casefold, header)) - {""}
    return [k for k, cell in enumerate(row) if cell.casefold() in names]


IsHeader = Callable[[list[str], list[str]], bool]


def _grid_in(path: str, is_header: IsHeader, missing: str) -> tuple[Grid, list[str]]:
    data = content.load(path)
    is_workbook = data.startswith(binary.ZIP_MAGICS)
    texts = sheets.sheets_of(data)[0] if is_workbook else {"": content.decode(data)}
    found = {}
    for title, text in texts.items():
        lines = lines_of(text)
        if outline := next(_outlines(lines, is_header), None):
            found[title] = Grid(lines, outline), outline.names
    if len(found) > 1:
        raise InputError(f"its sheets {listed(list(map(repr, found)))} all fit; keep or save one")
    if not found:
        first = next(
            (x for text in texts.values() for x in text.split("\n", 99) if not is_blank(x)), ""
        )
        raise InputError(f"{missing}; it begins with {first[:200]!r}")
    return next(iter(found.values()))


def _outlines(lines: list[str], is_header: IsHeader) -> Iterator[Outline]:
    """From the likeliest. QIIME's header begins with #, but with no space after that."""
    opening = list(itertools.islice(numbered(lines), MAX_TITLE_LINES))
    rows = [line for line in opening if not _is_remark(line)]
    remarks = [x._replace(text=x.text.lstrip("# ")) for x in opening if _is_remark(x)]
    for header in rows[:_ROWS_SEEN] + remarks[:_ROWS_SEEN]:
        below = [line for line in rows if line.number > header.number][:_ROWS_SEEN]
        for separator in SEPARATORS if below else ():
            names = split(header.text.removeprefix("#"), separator)
            cells = [split(line.text, separator) or [""] for line in below]
            if separator and min(len(names), max(map(len, cells))) < 2:
                continue
            has_index = all(
                any(row[len(names) :]) and not any(row[len(names) + 1 :]) for row in cells
            )
            if not separator and len(cells[0]) != len(names) + has_index:
                continue
            if is_header([""] * has_index + names, cells[0]):
                if has_index:
                    _check_index(header, names, cells[0])
                yield Outline(below[0], separator, [""] * has_index + names, [], header)


def _is_remark(line: Line) -> bool:
    is_a_name = re.match(r'"?#(?!\s|#|q2:)\S.*[\t,;|]', line.text)
    return is_blank(line.text) and not is_a_name


def _check_index(header: Line, names: list[str], row: list[str]) -> None:
    """R gives the rows' names no heading. By hand, it is rather the last column that lacks one."""
    if names_samples(names[0]) and '"' not in header.text and not row[0].isdecimal():
        cause = "its rows have one cell more than its header; give each column a name"
        raise InputError(cause, header.number)
