"""The command that tests a matrix against a table of its samples."""

import csv
import dataclasses
import io
import itertools
import re
from argparse import Namespace
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .._input.account import InputError
from .._input.files import content
from .._input.files.collection import naming_errors
from .._statistics.permanova import group_test, trend_test
from .._warnings import warn
from .output import print_json, write_csv
from .targets import suffix_of


class Sheet(NamedTuple):
    """A text table. R's write.table gives the column of the rows' names no heading."""

    header: list[str]
    rows: list[list[str]]
    decimal: str

    @staticmethod
    def read(path: str) -> "Sheet":
        with naming_errors(path):
            if (data := content.load(path)).startswith(b"PK\x03\x04"):
                raise InputError("it is a workbook or an archive; save it as CSV")
            text = content.decode(data).strip("\n")
            bare = re.sub(r'"[^"]*"', "", text.partition("\n")[0])
            delimiter = next((mark for mark in "\t;," if mark in bare), " ")
            with content.blaming("CSV"):
                reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
                lines = [[cell.strip() for cell in row] for row in reader if "".join(row).strip()]
            if len(lines) < 2:
                raise InputError("it must have a header, and a row for each sample")
            header, *rows = lines
            header = [""] * (len(rows[0]) == len(header) + 1) + header
            if uneven := [row for row in rows if len(row) != len(header)]:
                raise InputError(f"its row {uneven[0][0]!r} does not line up with its header")
        return Sheet(header, rows, "." if delimiter == "," else ",")

    def numbers(self, cells: list[str]) -> list[float]:
        return [float(cell.replace(self.decimal, ".")) for cell in cells]


def test(given: Namespace) -> int:
    matrix, names = _matrix(given.matrix)
    sheet = Sheet.read(given.samples)

    def cells(name: str) -> list[str]:
        if sheet.header.count(name) != 1:
            raise InputError(f"it must have one column {name!r}; it has {sheet.header}")
        return [row[sheet.header.index(name)] for row in sheet.rows]

    def column(name: str, as_text: bool = False) -> list[Any]:
        every = cells(name)
        own = [every[k] for k in order]
        if missing := [k for k in order if every[k] in ("", "NA", "NaN", "nan")]:
            raise InputError(f"its column {name!r} has no value in row {missing[0] + 1}")
        try:
            return own if as_text else sheet.numbers(own)
        except ValueError:
            return own

    with naming_errors(given.samples):
        if names is None:
            warn(f"{given.matrix} has no names, so the samples are taken in order", UserWarning)
            order = list(range(len(sheet.rows)))
        else:
            order = _rows_of(
                names, [cells(given.by)] if given.by else map(list, zip(*sheet.rows, strict=True))
            )
        covariates = {name: column(name) for name in given.covariates}
        covariates |= {name: [f"={x}" for x in column(name, True)] for name in given.factors}
        strata = column(given.strata, True) if given.strata else None
        term = column(given.groups or given.trend)
    how = {"permutations": given.permutations, "seed": given.seed}
    run = group_test if given.groups else trend_test
    facts = dataclasses.asdict(run(matrix, term, covariates=covariates, strata=strata, **how))
    if given.json:
        print_json(facts)
    else:
        write_csv(None, [facts, facts.values()])
    return 0


def _matrix(path: str) -> tuple[Any, list[str] | None]:
    with naming_errors(path):
        if suffix_of(path) == "npy":
            with open(path, "rb") as file, content.blaming("NumPy"):
                return np.load(file), None
        sheet = Sheet.read(path)
        if (names := [row[0] for row in sheet.rows]) != sheet.header[1:]:
            raise InputError("its rows and columns must have the same names, as pairwise writes")
        try:
            return np.array([sheet.numbers(row[1:]) for row in sheet.rows]), names
        except ValueError as error:
            raise InputError(str(error)) from None


def _rows_of(names: list[str], columns: Iterable[list[str]]) -> list[int]:
    """Each sample's row, by the first column that has every name, with its folder or without."""
    whole = [name.removeprefix("./") for name in names]
    files = [re.split(r"[/\\:]", name)[-1] for name in whole]
    stems = [re.sub(r"(?:\.[a-z]\w*)+$", "", name) for name in files]
    fewest = names
    for column, spelling in itertools.product(columns, (names, whole, files, stems)):
        rows = {name: k for k, name in enumerate(column)}
        absent = [name for name, own in zip(names, spelling, strict=True) if own not in rows]
        if not absent and len(set(spelling)) == len(names):
            if sum(map(set(spelling).__contains__, column)) > len(names):
                raise InputError("it names a sample twice")
            return [rows[name] for name in spelling]
        fewest = min(fewest, absent or names, key=len)
    raise InputError(f"it has no row for {fewest[0]!r}")
