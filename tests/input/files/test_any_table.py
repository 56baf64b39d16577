"""A known diagram, written in a random layout, is read right or refused."""

import ast
import csv
import json
import re

import numpy as np
import pandas as pd
import pytest

import pdgpu

NAMES = [
    ("dim", "birth", "death"),
    ("Dimension", "Birth (s)", "Death (s)"),
    ("H", "b", "d"),
    ("degree", "start", "end"),
    ("k", "lo", "hi"),
    ("type #", "Points:0", "Points:1"),
    ("V1", "from, in µm", 'to "x"'),
]
EXTRAS = {
    "note": lambda rng, n: [f"mouse #{k}" for k in range(n)],
    "colour": lambda rng, n: ["#1f77b4"] * n,
    "label": lambda rng, n: [f"a, b; {k}|" for k in range(n)],
    "size": lambda rng, n: rng.random(n),
    "pixels": lambda rng, n: rng.integers(1, 900, n),
    "row": lambda rng, n: np.arange(n),
}


def by_pandas(frame, path, rng):
    separator, index = rng.choice([",", ";", "\t", "|", " "]), rng.random() < 0.4
    decimal = "," if separator == ";" and rng.random() < 0.5 else "."
    header = rng.random() < 0.8
    frame.to_csv(path, sep=separator, decimal=decimal, index=index, header=header)
    return header, index


def by_numpy(frame, path, rng):
    separator, header = rng.choice([",", " ", "\t"]), rng.random() < 0.5
    names = [re.sub(r"\W+", "_", name) for name in frame] if header else []
    numbers = frame.apply(pd.to_numeric, errors="coerce").fillna(7)
    np.savetxt(path, numbers, delimiter=separator, header=separator.join(names), encoding="utf-8")
    return False, False


def by_csv(frame, path, rng):
    with open(path, "w", newline="", encoding="utf-8") as file:
        quoting = [csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC][rng.integers(3)]
        csv.writer(file, quoting=quoting).writerows([list(frame), *frame.astype(object).values])
    return True, False


def by_json(frame, path, rng):
    layout = rng.choice(["records", "list", "dict", "split", "index", "lines"])
    value = frame.to_dict("records" if layout == "lines" else layout)
    path.write_text("\n".join(map(json.dumps, value)) if layout == "lines" else json.dumps(value))
    return True, False


def random_file(path, rng):
    """Returns the points in dimension 1, and the `columns` that give them."""
    count, names = rng.integers(1, 12), NAMES[rng.integers(len(NAMES))]
    points = np.cumsum(rng.random((count, 2)) * 9 + 0.1, axis=1) + np.array([0, 1])
    points = points.astype(int) if rng.random() < 0.2 else points
    dims = rng.integers(2, size=count) if rng.random() < 0.6 else None
    columns = {"dim": dims, "birth": points[:, 0], "death": points[:, 1]}
    roles = {
        role: name for role, name in zip(columns, names, strict=True) if columns[role] is not None
    }
    frame = pd.DataFrame({name: columns[role] for role, name in roles.items()})
    for name in rng.choice(list(EXTRAS), rng.integers(3), replace=False):
        frame[str(name)] = EXTRAS[name](rng, count)
    write = [by_pandas, by_pandas, by_numpy, by_csv, by_json][rng.integers(5)]
    shuffled = frame.iloc[:, rng.permutation(frame.shape[1])]
    state = rng.bit_generator.state
    is_named, is_indexed = write(shuffled, path, rng)
    if not is_named:  # nothing can tell a death from a birth but its place
        rng.bit_generator.state, shuffled = state, frame
        write(frame, path, rng)
    if write is not by_json and rng.random() < 0.3:
        path.write_bytes(b"# made for a test\n" + path.read_bytes() + b"# the end\n")
    if not is_named or rng.random() < 0.3:
        roles = {role: list(shuffled).index(name) + is_indexed for role, name in roles.items()}
    return (points if dims is None else points[dims == 1]).tolist(), {"dim": None} | roles


def outcome(path, **options):
    try:
        return pdgpu.read(path, **options).tolist(), ""
    except ValueError as error:
        return None, str(error)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("seed", range(4))
def test_the_truth_or_a_refusal_and_then_the_truth(seed, tmp_path):
    rng, path = np.random.default_rng(seed), tmp_path / "file"
    for _ in range(300):
        truth, columns = random_file(path, rng)
        found, said = outcome(path, dim=1)
        assert found == truth or said, path.read_text("utf-8")
        found, said = outcome(path, dim=1, columns=columns)
        if "pandas' header" in said:
            found, said = outcome(path, dim=1, columns=columns, format="csv")
        assert found == truth, (path.read_text("utf-8"), columns, said)


ADVICE = [
    ("lo,note,hi\n1,x,2\n", "columns=", {"columns": {"birth": "lo", "death": "hi"}}),
    ("x,1,2\n", "columns=", {"columns": {"birth": 1, "death": 2}}),
    ("birth,birth,death\n0.5,1,2\n", "columns=", {"columns": {"birth": 1, "death": 2}}),
    ("birth,size\n1,1\n", "columns=", {"columns": {"persistence": "size"}}),
    ("7 7 1 2 7\n", "columns=", {"columns": {"birth": 2, "death": 3}}),
    ("birth,death,n,m\n1,2,0,5\n9,9,3,4\n", "columns=", {"columns": {"dim": None}}),
    ("# midlife lifetime\n1 1\n", "columns=", {"columns": {"birth": 0, "persistence": 1}}),
    ("# dim 1\n2 1 2\n# dim 2\n1 5 6.5\n", "columns=", {"columns": {"birth": 1, "death": 2}}),
    ('{"lo": [1], "hi": [2]}', "columns=", {"columns": {"birth": "lo", "death": "hi"}}),
    ("1 1 2\n", "'gudhi'", {"format": "gudhi"}),
    ("dim,birth,death\nloop,1,2\n", None, None),
    ("k,birth,death\n1,1,2\n0,0,5\n0,0,6\n", None, None),
    ("0,1\n1.0,2.0\n", "'pandas'", {"format": "pandas"}),
    ("1,000;2,000\n", None, None),
    ("# some\n1 2\n# more\n9 9\n", None, None),
    ("1 1 2\n0 0.5 -1\n0 0.5 2\n", None, None),
    ("dim,birth,death\n0,0,\n1,1,2\n", None, None),
    ("dim,birth,death\n1,1,2\n0,0,NA\n", None, None),
]


@pytest.mark.parametrize(("text", "words", "options"), ADVICE)
def test_following_the_advice(text, words, options, tmp_path):
    """Where no options are listed, the message itself spells them out."""
    (path := tmp_path / "file").write_text(text)
    said = outcome(path, dim=1)[1]
    if options is None:
        name, value = re.search(r"pass (\w+)=(\{.*?\}|'\w+'|-?\d+)", said).groups()
        options = {name: ast.literal_eval(value)}
    else:
        assert words in said
    found, said = outcome(path, dim=1, **options)
    assert said == ""
    assert [point for point in found if point[0] != point[1]] == [[1, 2]]
