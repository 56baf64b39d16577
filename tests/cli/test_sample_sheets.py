"""`pdgpu test`, on sheets and matrices as people keep them."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pdgpu

pytestmark = pytest.mark.filterwarnings("default")
COUNT = 18
NAMES = [f"s{k}" for k in range(COUNT)]


@pytest.fixture
def matrix(command, rng):
    Path("x").mkdir()
    for name in NAMES:
        np.savetxt(f"x/{name}.txt", np.sort(rng.random((5, 2))))
    assert command("pairwise x -o m.csv")[0] == 0
    return pd.read_csv("m.csv", index_col=0)


@pytest.fixture
def sheet(matrix, rng):
    columns = {"diet": list("abc") * 6, "age": rng.random(COUNT), "cage": np.arange(COUNT) // 6}
    return pd.DataFrame(columns, pd.Index(NAMES, name="mouse"))


@pytest.fixture
def tested(command):
    def run(words, sheet="s.csv", matrix="m.csv"):
        status, out, error = command(f"test {matrix} {sheet} {words} --permutations 99 --json")
        return error if status else json.loads(out)

    return run


def lines(change, **how):
    def write(sheet):
        Path("s.csv").write_text("\n".join(change(sheet.to_csv(**how).splitlines())) + "\n")

    return write


def as_workbook(sheet):
    with open("s.csv", "wb") as file, pd.ExcelWriter(file, engine="openpyxl") as book:
        pd.DataFrame([["Kept by hand"]]).to_excel(book, sheet_name="notes")
        sheet.to_excel(book, sheet_name="mice", startrow=2, startcol=1)


WRITERS = {
    "plain": lambda x: x.to_csv("s.csv"),
    "decimal commas": lambda x: x.to_csv("s.csv", sep=";", decimal=","),
    "UTF-16": lambda x: x.to_csv("s.csv", sep="\t", encoding="utf-16"),
    "R": lambda x: x.to_csv("s.csv", sep=" ", index_label=False),
    "row numbers": lambda x: x.reset_index().to_csv("s.csv"),
    "capitals": lambda x: x.rename(columns=str.upper, index=str.upper).to_csv("s.csv"),
    "paths": lambda x: x.rename(index="data/x/{}.txt".format).to_csv("s.csv"),
    "title": lines(lambda x: ["sep=;", "Mice by diet, age and cage;;;", "", *x], sep=";"),
    "QIIME": lines(
        lambda x: ["# a survey", f"#{x[0]}", "#q2:types\tcategorical", *x[1:]], sep="\t"
    ),
    "rows that end in a tab": lines(lambda x: [x[0], *(f"{y}\t" for y in x[1:])], sep="\t"),
    "short rows": lines(lambda x: [f"{x[0]},note", *x[1:-1], f"{x[-1]},#N/A"]),
    "workbook": as_workbook,
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_form_of_a_sheet(name, matrix, sheet, tested):
    WRITERS[name](sheet[::-1])
    covariates = sheet[["age", "cage"]].astype({"cage": "category"})
    expected = pdgpu.group_test(matrix, sheet.diet, covariates=covariates, permutations=99)
    found = tested("--groups diet --covariates age --factors cage")
    assert (found["statistic"], found["pvalue"]) == pytest.approx(
        (expected.statistic, expected.pvalue)
    )
    assert (found["sizes"], found["degrees_of_freedom"]) == (dict.fromkeys("abc", 6), [2, 12])


def test_strata_subjects_dates_and_two_keys(matrix, sheet, tested):
    days = np.arange(COUNT) ** 2
    sheet.assign(day=pd.Timestamp("2024-01-20") + pd.to_timedelta(days, "D")).to_csv("s.csv")
    expected = pdgpu.trend_test(matrix, days, strata=sheet.cage).statistic
    assert tested("--trend day --strata cage")["statistic"] == pytest.approx(expected)

    keys = pd.DataFrame({"rat": np.arange(COUNT) // 3, "day": np.arange(COUNT) % 3})
    names = [f"long.csv:{rat}/{day}" for rat, day in keys.to_numpy()]
    matrix.set_axis(names).set_axis(names, axis=1).to_csv("m.csv")
    keys.assign(arm=keys.rat % 2)[::-1].to_csv("s.csv", index=False)
    expected = pdgpu.group_test(matrix.to_numpy(), keys.rat % 2, subjects=keys.rat).statistic
    assert tested("--groups arm --subjects rat --by rat,day")["statistic"] == pytest.approx(
        expected
    )
    assert "--by" in tested("--groups arm")


def test_a_sheet_that_covers_part_of_the_matrix(matrix, sheet, command):
    sheet[3:].to_csv("s.csv")
    _, out, error = command("test m.csv s.csv --groups diet")
    (found,) = csv.DictReader(io.StringIO(out))
    expected = pdgpu.group_test(matrix.iloc[3:, 3:], sheet.diet).statistic
    assert (float(found["statistic"]), found["left_out"]) == (pytest.approx(expected), "3")
    assert found["sizes"] == "group a: 5 / group b: 5 / group c: 5"
    assert "3 samples have no label" in error


def test_contrasts_keep_labels_as_text(matrix, sheet, command):
    sheet.replace({"a": "=1+1", "b": "007"}).to_csv("s.csv")
    out = command("test m.csv s.csv --groups diet --contrasts --plot p.svg")[1]
    table = pd.read_csv(io.StringIO(out))
    assert table["first"].tolist() == ["group =1+1", "group =1+1", "group 007"]
    expected = pdgpu.group_contrasts(matrix, sheet.diet)["adjusted_pvalue"]
    assert table["adjusted_pvalue"].tolist() == pytest.approx(expected)
    assert "coordinate 1" in Path("p.svg").read_text()


def test_a_sheet_in_doubt(matrix, sheet, tested):
    for table, words, cause in (
        (sheet.rename({"s7": "s_7"}), "--trend age", "no row for 'x/s7.txt'"),
        (pd.concat([sheet, sheet[:1]]), "--trend age", "names 's0' twice"),
        (sheet.assign(other=NAMES[::-1]), "--trend age", "both its columns 'mouse' and 'other'"),
        (sheet, "--trend years", "no header with the columns 'years'"),
        (sheet.assign(age=[None, *range(17)]), "--trend age", "no value for 'x/s0.txt'"),
        (sheet.assign(age=["old", *range(17)]), "--trend age", "must be numbers"),
        (sheet.assign(age=["950", "1,050"] * 9), "--trend age", "thousands"),
        (sheet.assign(diet=["N/A", *"ab" * 8, "a"]), "--groups diet", "'N/A'"),
        (sheet.assign(diet=["1.1", "1.10"] * 9), "--groups diet", "'1.1' and '1.10'"),
        (sheet, "--groups age", "trend_test"),
    ):
        table.to_csv("s.csv")
        assert cause in tested(words)
    sheet.assign(diet=["1.1", "1.10"] * 9).to_csv("s.csv")
    assert tested("--groups diet --factors diet")["sizes"] == {"1.1": 9, "1.10": 9}


def test_every_form_of_a_matrix(matrix, sheet, tested, command):
    sheet.to_csv("s.csv")
    expected = tested("--groups diet")["statistic"]
    table = matrix.rename(columns=str.upper).assign(note="x", name=matrix.index)
    Path("kept.csv").write_text("sep=;\n" + table.to_csv(sep=";", decimal=",", index=False))
    matrix.sort_index().to_excel("m.xlsx")
    command("pairwise x -o m.npy")
    for name, flag in (("kept.csv", ""), ("m.xlsx", ""), ("m.npy", "--by-position")):
        assert tested(f"--groups diet {flag}", matrix=name)["statistic"] == pytest.approx(expected)
    assert "--by-position" in tested("--groups diet", matrix="m.npy")
    assert "same names" in tested("--groups diet", matrix="s.csv")
