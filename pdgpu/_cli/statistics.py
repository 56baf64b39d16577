"""The command that tests a matrix against a table of its samples."""

import dataclasses
from argparse import Namespace
from collections.abc import Hashable, Sequence
from typing import Any

from .._input.account import InputError
from .._input.files.collection import naming_errors
from .._input.files.sample_sheets import SampleSheet, read_matrix
from .._statistics.permanova import group_test, trend_test
from .output import print_json, write_csv


def test(given: Namespace) -> int:
    with naming_errors(given.matrix):
        matrix, names = read_matrix(given.matrix)
    term, by = given.groups or given.trend, given.by.split(",") if given.by else []
    wanted = [term, *given.covariates, *given.factors, *filter(None, [given.strata]), *by]
    with naming_errors(given.samples):
        sheet = SampleSheet(given.samples, wanted)
        rows = _rows(sheet, names, by, given)

        def text(name: str) -> list[str]:
            labels = sheet.labels(name)
            return [labels[k] for k in rows]

        def column(name: str) -> list[Any]:
            return sheet.numbers(name, rows) or text(name)

        covariates = {name: column(name) for name in given.covariates}
        covariates |= {name: [f"={x}" for x in text(name)] for name in given.factors}
        strata = text(given.strata) if given.strata else None
        values = column(term)
    how = {"permutations": given.permutations, "seed": given.seed}
    run = group_test if given.groups else trend_test
    facts = dataclasses.asdict(run(matrix, values, covariates=covariates, strata=strata, **how))
    if given.json:
        print_json(facts)
    else:
        write_csv(None, [facts, facts.values()])
    return 0


def _rows(
    sheet: SampleSheet, names: Sequence[Hashable] | None, by: list[str], given: Namespace
) -> list[int]:
    if given.by_position:
        return list(range(sheet.count))
    if names is None:
        raise InputError(
            f"{given.matrix} has no names to match its rows with. Write the matrix as CSV; or, if "
            "both are in one order, pass --by-position"
        )
    rows = sheet.rows_of(names, by)
    if None in rows:
        raise InputError(f"it has no row for {names[rows.index(None)]!r}")
    return [k for k in rows if k is not None]
