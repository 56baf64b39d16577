import pickle
import struct

import numpy as np
import peers
import pytest
import writers

import pdgpu
from pdgpu._input.files import content, json_forms

WRITERS = writers.ONE_DIMENSION | writers.SEVERAL_DIMENSIONS
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
INFINITIES = ["inf", "Inf", "+Inf", "INFINITY", "∞", "+∞"]


@pytest.fixture
def read(tmp_path):
    def from_content(data, **options):
        (tmp_path / "file").write_bytes(data.encode() if isinstance(data, str) else data)
        return pdgpu.read(tmp_path / "file", **options)

    return from_content


def random_rows(rng, dimensions):
    count = rng.integers(3, 60)
    points = np.sort(rng.normal(size=(count, 2)) * 10.0 ** rng.integers(-8, 8), axis=1)
    points[rng.random(count) < 0.2, 1] = np.inf
    return [(k % dimensions, b, d) for k, (b, d) in enumerate(points.tolist())]


def as_people_save_it(data, rng):
    if isinstance(data, str):
        encoding = rng.choice(ENCODINGS)
        data = data.replace(
            "inf", rng.choice(INFINITIES[:4] if encoding == "cp1252" else INFINITIES)
        )
        data = data[: rng.choice([None, -1])].replace("\n", rng.choice(["\n", "\r\n", "\r"]))
        data = data.encode(encoding)
    return writers.gzipped(data) if rng.random() < 0.3 else data


@pytest.mark.parametrize("name", WRITERS)
def test_what_is_written_reads_back(name, read, rng):
    several = name in writers.SEVERAL_DIMENSIONS
    for _ in range(25):
        rows = random_rows(rng, 3 if several else 1)
        data = as_people_save_it(WRITERS[name](rows), rng)
        for dim in range(3) if several else [None]:
            points = read(data, dim=dim)
            assert points.tolist() == [[b, d] for k, b, d in rows if k == (dim or 0)]
            assert (points.dtype, points.flags.carray) == (np.float64, True)
        if several:
            graded = read(data, dim="all")
            assert sorted(graded.tolist()) == sorted(rows)
            assert read(data, dim=[0, 2]).tolist() == [x for x in graded.tolist() if x[0] != 1]
            with pytest.raises(ValueError, match="dim="):
                read(data)


@pytest.mark.parametrize("name", ["gudhi", "gudhi with field"])
def test_gudhi_reads_the_same(name, tmp_path, rng):
    gudhi = peers.need("gudhi")
    (path := tmp_path / "a.pers").write_text(WRITERS[name](random_rows(rng, 2)))
    for dim in (0, 1):
        expected = gudhi.read_persistence_intervals_in_dimension(str(path), dim)
        assert np.array_equal(pdgpu.read(path, dim=dim), expected)


@pytest.mark.parametrize(
    ("data", "options", "expected"),
    [
        ("", {}, []),
        ("\ufeff# nothing\n\n", {}, []),
        ("birth,death\n", {}, []),
        (",0,1\n", {}, []),
        ("persistence intervals in dim 1:\n", {}, []),
        ("0 0.5 inf\n", {"dim": 2}, []),
        (writers.saved(np.save, np.empty(0)), {}, []),
        (writers.saved(np.save, np.float32([1, 2])), {}, [[1, 2]]),
        (writers.saved(np.save, [[[0, 1, 0], [2, 2, 1]]]), {"dim": 0}, [[0, 1]]),
        ("1.5 -1\n", {"infinity": "inf"}, [[1.5, -1]]),
        ("birth,persistence\n1,2\n", {}, [[1, 3]]),
        ("0 2.5 0\n0 1.5 0\n", {}, [[0, 2.5], [0, 1.5]]),
        ("0,1,3\n-1,0,99\n1,3,4\n-1,5,99\n", {"dim": 1}, [[3, 4], [5, np.inf]]),
        ("1 -1\n", {"format": "perseus"}, [[1, np.inf]]),
        ("0 1.79769e+308\n", {}, [[0, np.inf]]),
        ("-1.#INF 1.#INF00\n−2 1e1", {}, [[-np.inf, np.inf], [-2, 10]]),
        ("0 1 2\n", {"format": "gudhi"}, [[1, 2]]),
        ("0 1 2\n", {"format": "giotto"}, [[0, 1]]),
        ("0,.5,2.5\n1,.5,3.5\n", {"format": "indexed"}, [[0.5, 2.5], [0.5, 3.5]]),
        ("0 .5 2.5\n1 .5 3.5\n", {"dim": 1, "format": "gudhi"}, [[0.5, 3.5]]),
        ("0,1\n0.5,2.5\n", {"format": "pandas"}, [[0.5, 2.5]]),
        ("0,1\n0.5,2.5\n", {"format": "csv"}, [[0, 1], [0.5, 2.5]]),
        ("0 1\n0 2.5\n", {}, [[0, 1], [0, 2.5]]),
        ("1,2,1,3\n2,0,4,5\n", {"format": "indexed", "dim": 0}, [[4, 5]]),
        ("d,birth,persistence\n1,1,4\n", {}, [[1, 5]]),
        ("start,duration\n1,2.5\n", {}, [[1, 3.5]]),
        ("birth,death,multiplicity\n0,2,2\n1,3,0\n", {}, [[0, 2], [0, 2]]),
        ("birth,death,note\n0,2,#N/A\n", {}, [[0, 2]]),
        ("birth,death,dim,threshold\n0,2,,\n", {}, [[0, 2]]),
        ("# columns: birth persistence\n1 0.5\n", {}, [[1, 1.5]]),
        ("# H0 (1 point)\n0 2\n# H1 (0 points)\n", {"dim": 1}, []),
        ("# H0 of a ring\n0 2\n# H1 of a ring\n1 3\n", {"dim": 1}, [[1, 3]]),
        ("# ambient dimension 3\n1 3\n", {"dim": 1}, [[1, 3]]),
        ("My results\n\n1 3\n", {}, [[1, 3]]),
        (",dim,birth,death\n0,0,0,2\n0,1,1,3\n", {"dim": 1}, [[1, 3]]),
        ("1 3\n# checked\n2 4\n", {}, [[1, 3], [2, 4]]),
        ("# made today\n1 3\n# 5 6\n2 4\n", {}, [[1, 3], [2, 4]]),
        ('{"dgm": [[0, 1], [1, 3], [2, 5]], "dims": [0, 1, 1]}', {"dim": 0}, [[0, 1]]),
        (writers.saved(np.savez, dgm=[[0, 1], [1, 3]], dims=[0, 1]), {"dim": 1}, [[1, 3]]),
        ("1,250\t2,500\n", {"format": "csv2"}, [[1.25, 2.5]]),
        ("1,250;2,500\n0,125;1\n", {}, [[1.25, 2.5], [0.125, 1]]),
        ("0,5;1,5\n1.234,5;2\n", {}, [[0.5, 1.5], [1234.5, 2]]),
        ("radius 2.5\n# death birth\n# dim 0\n# dim 1\n3 1\n", {"dim": 1}, [[1, 3]]),
        ("1,250\n", {}, [[1, 250]]),
        ("birth death\n1 250,5\n", {}, [[1, 250.5]]),
        ("0 (0,inf)\n1 (0.75,1.25)\n", {"dim": 1}, [[0.75, 1.25]]),
        ("0 0.5 ((1,2)) ((1,2),(3,0))\n0 inf ((4,1))\n", {}, [[0, 0.5], [0, np.inf]]),
        ("Birth and death times\n1 2\n", {}, [[1, 2]]),
        ("#,death,birth\n1,5,2\n", {}, [[2, 5]]),
        (
            "persistence intervals in dim 1:\n [1,2):  {[0,1], [1,2]}\ntotal time: 2s\n",
            {},
            [[1, 2]],
        ),
    ],
)
def test_particular_files(data, options, expected, read):
    points = read(data, **options)
    assert (points.tolist(), points.shape[1]) == (expected, 2)


def lying_npy():
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**15, 2)}
    return writers.saved(np.lib.format.write_array_header_1_0, header) + bytes(16)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("0 1\n\n2 x\n", "line 3: 'x' is not a number"),
        ("0 1\n2 nan\n", "line 2: 'nan' is not a number"),
        ("NA,NA\n0,2\n", "line 1: 'NA' is not a number"),
        ("0 1\n2\n", "line 2: .* 1 values"),
        ("0 1\n2 3 4\n", "line 2: .* 3 values"),
        ("1\n2 3\n", "line 1: .* not a row"),
        ("x 1\n2 3\n", "line 1: .* not a row"),
        ("0.5x 1.5x\n2 3\n", "line 1: .* not a row"),
        ("0.5,\n2,3\n", "line 1: .* not a row"),
        ("birth,death\n0,\n2,3\n", "line 2: .* no numbers under"),
        ("birth,death\n0,1\n2,\n", "line 3: column 2 is empty"),
        ("birth,death\n0,5,1,5\n", "line 2: .* header on line 1"),
        ("birth,death\n0,1\n#N/A,3\n", "line 3: .*#N/A"),
        ('birth,death,note\n0,1,a\n0,2,"b\n0,x,c"\n', "line 4"),
        ("birth,birth,death\n0,1,2\n", "line 1: more than one"),
        ("birth,size\n0,2\n", "line 1: .* a death or a persistence"),
        ("0 1_0\n", "line 1"),
        ("just some words\n", "line 1: .* not a birth and a death"),
        ("0 1 2\n", "line 1: .*'gudhi'.*'giotto'"),
        ("0 1.5 1.5\n0 2.5 2.5\n", "do not tell"),
        ("0,1\n0.5,2.5\n", "line 1: .*'pandas'"),
        ("0,1\n0,2.5\n", "line 1: .*'pandas'"),
        ("0 1\n0.5 2.5\n", "line 1: .*'pandas'"),
        ("0 .5 2.5\n1 .5 3.5\n", "'indexed'"),
        ("1.5 -1\n", "infinity=-1"),
        (",birth,death\n0,1,2\n1,1,3\n0,3,4\n", "names repeat"),
        ("midlife,lifetime\n2,1\n", "line 1: its columns 'midlife', 'lifetime'"),
        ("birth,death,birth.1,death.1\n0,1,2,3\n", "more than one"),
        ("# control\n0 2\n# treated\n1 4\n", "line 3: .* another diagram"),
        ("# H1 (3 points)\n1 2\n", "announces 3 points, but 1"),
        ("3-element 1-dimensional PersistenceDiagram:\n [1, 2)\n ⋮\n [3, 4)\n", "announces 3"),
        ("birth death\n1 0 2\n# i 58 more rows\n", "shortened"),
        ('{"0": {"0": 0.5, "1": 1.5}, "1": {"0": 2, "1": 3}}', "columns or its rows"),
        ('{"births": [0], "deaths": [1], "essential_births": [0.5]}', "more points"),
        ('{"pairs": [[0, 1], [0, 2]], "essential": [0.5]}', "more points"),
        ('{"pairs": [[0, 1]], "essential": [0.5]}', "more points"),
        ('{"ann": [[0, 1]], "bob": [[0, "x"]]}', "'bob'"),
        (writers.saved(np.savez, ann=[[0, 1]], bob=[[0, np.nan]]), "'bob'"),
        (writers.saved(np.save, [[0.0, 2], [2, 0]]), "matrix of distances"),
        ("1\t2\n1,250\t2,500\n", "line 2: .* thousands.*'csv2'"),
        ("1.250;2.500\n", "line 1: .* thousands.*'csv'"),
        ("0,5;1,5\n1.234;2\n", "line 2: .* decimal mark"),
        ("persistence intervals in dim 0:\n [0,1)\n [0,2\n", "line 3: .* not an interval"),
        ("persistence intervals in dim 0:\n" * 2, "line 2: .* second run"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary format"),
        (struct.pack("<3q", 8067171840, 1, 0), "type 1"),
        (struct.pack("<3q", 8067171840, 2, 2**60), "announces"),
        (lying_npy(), "announces"),
        (writers.saved(np.save, np.array([{}])), "pickled"),
        (writers.saved(np.save, [[0, np.nan]]), "NaN in row 0"),
        (writers.saved(np.save, [["0", "1"]]), "not real numbers"),
        (writers.saved(np.savez, a=[[0, 1]], b=[[0, 2]]), "2 diagrams"),
        (writers.gzipped(b"0 1\n" * 99)[:-9], "gzip data is damaged"),
        *((pickle.dumps([[0, 1]], protocol), "pickle.load") for protocol in range(6)),
        (b"HomCloud .pdgm format\0\0", "HomCloud's. Pass"),
        ('<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid">', "ParaView"),
        (writers.zipped({"tensor/data.pkl": b"."}), "torch.load"),
        (np.float64([0.1, 0.7, 0.3, 0.9]).tobytes(), "numpy.fromfile"),
        (np.float32([0.1, 0.7, 0.3, 0.9]).tobytes(), "numpy.fromfile"),
        ("2\n1 4\n2 5\n", "PHAT"),
        (struct.pack("<5q", 2, 1, 4, 2, 5), "PHAT"),
        ("birth 0 death 1", "line 1"),
        ("0 1\n# the loops, of dimension 1\n2 3\n", "line 2: .* another diagram"),
        ("# sample a\n0 1\n# sample b\n2 3\n", "line 3: .* another diagram"),
        ("[0,1)\nLoops\n[2,3)\n", "line 2: .* head a section"),
        ("dim,birth,death\nloop,0,1\n", "'dim' does not hold dimensions"),
        ('{"birth": [0], "death": [1]', "JSON is damaged"),
        ('{"points": 3}', "no diagram"),
        ('[{"birth": true, "death": 1}]', "true in its JSON is not a number"),
        ("[" * 10**6, "nests too deep"),
    ],
)
def test_broken_and_ambiguous_files(data, cause, read, tmp_path):
    with pytest.raises(ValueError, match=cause) as error:
        read(data)
    assert str(error.value).startswith(str(tmp_path / "file"))


def test_bad_options(read):
    with pytest.raises(ValueError, match="format must be one of"):
        read("", format="excel")
    with pytest.raises(ValueError, match="dimension 2 was not computed"):
        read("persistence intervals in dim 0:\n", dim=2)
    with pytest.raises(ValueError, match="has 2 columns, not 3"):
        read("0 1 2\n", format="hera")


def test_size_limits(read, tmp_path):
    zeros = bytes(content.ANY_EXPANSION + 1)
    for bomb in (writers.gzipped(zeros) * 3, writers.zipped({"a.npy": zeros})):
        with pytest.raises(ValueError, match="expands past the limit"):
            read(bomb)
    with pytest.raises(ValueError, match="JSON is longer than the limit of 256 MiB"):
        read(b"[[" + b" " * json_forms.MAX_CHARACTERS)
    with (tmp_path / "sparse").open("wb") as file:
        file.truncate(content.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="limit of 2 GiB"):
        pdgpu.read(tmp_path / "sparse")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", WRITERS)
def test_mangled_files_give_a_diagram_or_a_clear_error(name, read, tmp_path, rng):
    pieces = [
        b"",
        b"\n",
        b'"',
        b",",
        b";",
        b"#",
        b"\0",
        b"\xff",
        b"-",
        b"9" * 30,
        b"nan",
        b" ",
        b"(",
    ]
    for _ in range(150):
        data = bytearray(as_people_save_it(WRITERS[name](random_rows(rng, 2)[:3]), rng))
        for place in rng.integers(len(data), size=rng.integers(1, 4)):
            piece = pieces[rng.integers(len(pieces))] if rng.random() < 0.7 else rng.bytes(1)
            data[place : place + rng.integers(2)] = piece
        try:
            points = read(bytes(data), dim=0)
        except ValueError as error:
            message = str(error)
        else:
            assert points.shape[1:] == (2,)
            assert not np.isnan(points).any()
            continue
        assert message.startswith(str(tmp_path / "file"))
        assert "\n" not in message


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("0 1\n", {"columns": {"born": 0}}, "must map some of"),
        ("0 1\n", {"columns": {"birth": 0, "death": 0}}, "a column of its own"),
        ("0 1\n", {"columns": {"birth": -1}}, "a position from 0"),
        ("0 1\n", {"columns": {"death": 0, "persistence": 1}}, "not both"),
        ("a,b\n0,2\n", {"columns": {"birth": "x", "death": "b"}}, "lacks columns="),
        ("[0,1)\n", {"columns": {"birth": 1, "death": 0}}, "no columns to choose"),
        ("0 1\n", {"infinity": "never"}, "infinity must be a number"),
    ],
)
def test_bad_read_options(text, options, cause, read):
    with pytest.raises(ValueError, match=cause):
        read(text, **options)
