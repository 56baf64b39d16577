"""A table of (dimension, birth, death) rows, written as each tool writes it."""

import gzip
import io
import json
import struct
import zipfile

import numpy as np
import pandas as pd


def lines(rows, template, head=""):
    return head + "".join(
        template.format(k=k, b=b, d=d, i=i + 1) + "\n" for i, (k, b, d) in enumerate(rows)
    )


def frame(rows):
    return pd.DataFrame(rows, columns=["dim", "birth", "death"])


def ripser(rows):
    text = "value range: [0.1,7.5]\ndistance matrix with 9 points\n"
    for dim in range(3):
        text += f"persistence intervals in dim {dim}:\n"
        text += lines([row for row in rows if row[0] == dim], " [{b},{d})").replace("inf)", " )")
    return text


def sections(rows, head, template, dims=range(3)):
    return "".join(
        head.format(dim) + lines([x for x in rows if x[0] == dim], template) for dim in dims
    )


def aleph(rows):
    points = ([[str(b), str(d)] for k, b, d in rows if k == dim] for dim in range(3))
    entries = [{"dimension": dim, "name": "x", "diagram": x} for dim, x in enumerate(points)]
    return json.dumps({"diagrams": entries}, indent=1) + "\n"


def as_json(rows, arrange):
    """pandas rounds what it writes, so this arranges its layouts with every digit."""
    table = frame(rows).astype(object).replace(np.inf, None)
    return json.dumps(arrange(table)) + "\n"


def dipha(rows):
    points = [(k, b, d) if d < np.inf else (-k - 1, b, 99.0) for k, b, d in rows]
    return struct.pack("<3q", 8067171840, 2, len(rows)) + b"".join(
        struct.pack("<qdd", *p) for p in points
    )


def gzipped(data):
    return gzip.compress(data, mtime=0)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    """An archive whose members bear a fixed date."""
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return file.getvalue()


def saved(save, *arrays, **named):
    save(file := io.BytesIO(), *arrays, **named)
    if not zipfile.is_zipfile(file):
        return file.getvalue()
    with zipfile.ZipFile(file) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
        return zipped(members, archive.infolist()[0].compress_type)


def cubical_array(rows):
    return np.column_stack([np.minimum(rows, np.finfo(float).max), np.ones((len(rows), 6))])


def by_dimension(rows):
    return [np.array([row[1:] for row in rows if row[0] == dim]) for dim in range(3)]


ONE_DIMENSION = {
    "hera": lambda rows: lines(rows, "{b} {d}  # a point\n", "# a diagram\n"),
    "tabs": lambda rows: lines(rows, "{b}\t{d}"),
    "commas": lambda rows: lines(rows, "{b}, {d}"),
    "quoted": lambda rows: lines(rows, '"{b}","{d}"'),
    "semicolons": lambda rows: lines(rows, "{b};{d}").replace(".", ","),
    "spaced decimal commas": lambda rows: lines(rows, "{b} {d}").replace(".", ","),
    "quoted decimal commas": lambda rows: lines(rows, '"{b}","{d}"').replace(".", ","),
    "title": lambda rows: lines(rows, "{b},{d}", "Sample 7, café run\n\n"),
    "unknown header": lambda rows: lines(rows, "{b},{d}", "start,end\n"),
    "comment header": lambda rows: lines(rows, "{d} {b}", "# death birth\n"),
    "offset": lambda rows: lines(rows, ",{b},{d},,\n,,,,", ",,,,\n"),
    "pandas, unnamed": lambda rows: pd.DataFrame([row[1:] for row in rows]).to_csv(),
    "npy": lambda rows: saved(np.save, np.array(rows)[:, 1:]),
    "npz": lambda rows: saved(np.savez_compressed, np.asfortranarray(rows)[:, 1:]),
}
SEVERAL_DIMENSIONS = {
    "gudhi": lambda rows: lines(rows, "{k}  {b} {d} "),
    "gudhi with field": lambda rows: lines(rows, "11  {k} {b} {d} "),
    "giotto": lambda rows: lines(rows, "{b},{d},{k}"),
    "ripser": ripser,
    "dipha": dipha,
    "javaplex": lambda rows: (
        "ans =\n\n" + sections(rows, "Dimension: {}\n", "[{b}, {d}): [1,2] + -[0,2]", (2, 0, 1))
    ),
    "flagser": lambda rows: (
        sections(rows, "# persistence intervals in dimension {}\n", " [{b}, {d})").replace(
            "inf)", ")"
        )
        + " [?1, ?)\nThe remaining homology groups are trivial.\n#\t\tdim H_0 = 1\n"
    ),
    "commented sections": lambda rows: sections(rows, "# dim {}\n", "{b} {d}"),
    "titled sections": lambda rows: sections(rows, "\nH{}:\nbirth,death\n", "{b},{d}"),
    "homology column": lambda rows: lines(
        rows, "{b};{k};{d}", "birth_radius;Homology;death_radius\n"
    ),
    "labels": lambda rows: lines(rows, "H{k},{b},{d}", "kind,birth,death\n"),
    "cubical 4d": lambda rows: lines(rows, "{k},{b},{d}" + ",1" * 8).replace("inf", "1.79769e+308"),
    "cubical header": lambda rows: lines(
        rows, "{k},{b},{d},{k},1,1,{k},2,2", "dim,birth,death,x1,y1,z1,x2,y2,z2\n"
    ).replace("inf", "1.79769e+308"),
    "aleph": aleph,
    "json columns": lambda rows: as_json(rows, lambda table: table.to_dict()),
    "json records": lambda rows: as_json(rows, lambda table: table.to_dict("records")),
    "json split": lambda rows: as_json(rows, lambda table: table.to_dict("split")),
    "json index": lambda rows: as_json(rows, lambda table: table.to_dict("index")),
    "json lines": lambda rows: (
        as_json(rows, lambda table: table.to_dict("records"))[1:-2].replace("}, ", "}\n") + "\n"
    ),
    "cubical": lambda rows: lines(rows, "{k},{b},{d},1,2,3,4,5,6").replace("inf", "1.79769e+308"),
    "cubical npy": lambda rows: saved(np.save, cubical_array(rows)),
    "r csv": lambda rows: lines(rows, '"{i}",{k},{b},{d}', '"","dimension","Birth","Death"\n'),
    "r superlevel": lambda rows: lines(
        rows, '"{i}",{k},{d},{b}', '"","dimension","Death","Birth"\n'
    ),
    "r table": lambda rows: lines(rows, '"{i}" {k} {b} {d}', '"dimension" "Birth" "Death"\n'),
    "pandas": lambda rows: frame(rows).to_csv(),
    "pandas tsv": lambda rows: frame(rows).assign(note="a b").to_csv(sep="\t", index=False),
    "spreadsheet": lambda rows: lines(
        rows,
        "{i};{d};x;{b};{k}\n;;;;",
        "sep=;\nBirth and death of 3 loops;;;;\n\nNo;DEATH;Note; Birth (s);Dim\n",
    ).replace(".", ","),
    "numbered rows": lambda rows: lines(rows, "{i},{k},{b},{d}", "no,dim,birth,death\n"),
    "structured npy": lambda rows: saved(np.save, frame(rows).to_records()),
    "npz by dimension": lambda rows: saved(np.savez, *by_dimension(rows)),
    "npz by column": lambda rows: saved(np.savez, **frame(rows).to_dict("list")),
}
