"""The command that tests a matrix against a table of its samples."""

import dataclasses
from argparse import Namespace
from collections.abc import Hashable
from typing import Any

from .. import plot
from .._input.account import InputError
from .._input.files.collection import naming_errors
from .._input.files.sample_sheets import SampleSheet, read_matrix
from .._statistics.labels import as_dates, is_missing, refuse_measurement_as_groups
from .._statistics.permanova import GroupTest, group_contrasts, group_test, trend_test
from .._statistics.samples import Categories, NamedMatrix, misnamed
from .output import check_picture, print_json, write_csv, write_picture
from .targets import Target, check_replacing, check_targets


class _Facts:
    """A sheet's columns, each by the names of the matrix's samples."""

    def __init__(self, sheet: SampleSheet, rows: dict[Hashable, int], factors: list[str]) -> None:
        self._sheet, self._rows = sheet, rows
        self._factors = set(map(str.casefold, factors))

    def categories(self, name: str) -> Categories:
        labels = self._labels(name)
        if name.casefold() not in self._factors and (numbers := self._numbers(name)):
            spellings: dict[float, str] = {}
            for number, label in zip(numbers, labels, strict=True):
                if (other := spellings.setdefault(number, label)) != label:
                    raise InputError(
                        f"in its column {name!r}, {other!r} and {label!r} may be one. Spell them "
                        "alike; or, if they are two, list the column in --factors"
                    )
        return Categories(zip(self._rows, labels, strict=True))

    def groups(self, name: str) -> Categories:
        groups = self.categories(name)
        if name.casefold() not in self._factors and (numbers := self._numbers(name)):
            refuse_measurement_as_groups(numbers)
        return groups

    def values(self, name: str) -> dict[Hashable, Any]:
        """Numbers, dates, or else text."""
        labels = self._labels(name)
        return dict(zip(self._rows, self._numbers(name) or as_dates(labels) or labels, strict=True))

    def _numbers(self, name: str) -> list[float] | None:
        return self._sheet.numbers(name, list(self._rows.values()))

    def _labels(self, name: str) -> list[str]:
        labels = self._sheet.labels(name)
        for sample, row in self._rows.items():
            if is_missing(labels[row]):
                raise InputError(
                    f"its column {name!r} has no value for {sample!r}: {labels[row]!r}"
                )
        return [labels[row] for row in self._rows.values()]


def test(given: Namespace) -> int:
    if given.contrasts and not given.groups:
        raise ValueError("--contrasts needs --groups")
    check_picture(given.plot)
    check_targets(outputs := [Target(given.plot, "picture")], [given.matrix, given.samples])
    check_replacing(outputs, given.overwrite)
    matrix, term, options = _read(given)
    if given.contrasts:
        _print_contrasts(group_contrasts(matrix, term, **options), given.json)
    else:
        run = group_test if given.groups else trend_test
        _print_test(run(matrix, term, **options), given.json)
    if given.plot:
        colours = {"groups" if given.groups else "values": term}
        write_picture(given.plot, lambda ax: plot.ordination(matrix, **colours, ax=ax))
    return 0


def _read(given: Namespace) -> tuple[NamedMatrix, Any, dict[str, Any]]:
    """The matrix, what is tested, and the test's options."""
    with naming_errors(given.matrix):
        distances, names = read_matrix(given.matrix)
    by, term = given.by.split(",") if given.by else [], given.groups or given.trend
    units = {role: name for role in ("strata", "subjects") if (name := getattr(given, role))}
    with naming_errors(given.samples):
        wanted = [term, *given.covariates, *given.factors, *units.values(), *by]
        sheet = SampleSheet(given.samples, wanted)
        if names is None and not given.by_position:
            raise InputError(
                f"{given.matrix} has no names to match its rows with. Write the matrix as CSV; or, "
                "if both are in one order, pass --by-position"
            )
        samples: list[Hashable] = list(names or (f"row {k}" for k in range(len(distances))))
        facts = _Facts(sheet, _rows(sheet, samples, by, given.by_position), given.factors)
        taken = {name.casefold() for name in (term, *units.values())}
        factors = [name for name in given.factors if name.casefold() not in taken]
        options: dict[str, Any] = {role: facts.categories(name) for role, name in units.items()}
        options["covariates"] = {name: facts.values(name) for name in given.covariates}
        options["covariates"] |= {name: facts.categories(name) for name in factors}
        values = facts.groups(term) if given.groups else facts.values(term)
    options |= {"permutations": given.permutations, "seed": given.seed}
    return NamedMatrix(distances, samples), values, options


def _rows(
    sheet: SampleSheet, samples: list[Hashable], by: list[str], by_position: bool
) -> dict[Hashable, int]:
    if by_position:
        if sheet.count != len(samples):
            raise InputError(f"it has {sheet.count} rows, and the matrix {len(samples)}")
        return {sample: k for k, sample in enumerate(samples)}
    places, keys = sheet.rows_of(samples, by)
    if None in places and (strays := set(range(sheet.count)) - set(places)):
        absent = samples[places.index(None)]
        raise InputError(f"it has no row for {absent!r}, {misnamed(keys[min(strays)])}")
    return {sample: k for sample, k in zip(samples, places, strict=True) if k is not None}


def _print_test(found: GroupTest, as_json: bool) -> None:
    if as_json:
        print_json(dataclasses.asdict(found))
        return
    term_df, residual_df = found.degrees_of_freedom or (None, None)
    sizes = (f"{_as_text(label)}: {size}" for label, size in (found.sizes or {}).items())
    facts = {name: getattr(found, name) for name in ("statistic", "pvalue", "explained")}
    facts |= {"term_df": term_df, "residual_df": residual_df, "sizes": " / ".join(sizes)}
    facts |= {"left_out": found.left_out, "is_corrected": found.is_corrected}
    write_csv(None, [facts, facts.values()])


def _print_contrasts(table: Any, as_json: bool) -> None:
    header, rows = table.dtype.names, table.tolist()
    if as_json:
        print_json([dict(zip(header, row, strict=True)) for row in rows])
    else:
        write_csv(None, [header, *([_as_text(a), _as_text(b), *rest] for a, b, *rest in rows)])


def _as_text(label: str) -> str:
    """In a form that a spreadsheet takes for no formula, number or date."""
    return f"group {label}"
