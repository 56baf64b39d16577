"""A cohort in each form of input. `from_memory` and `from_disk` return the work of taking it in."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapes

import pdgpu

COLUMNS = ["dim", "birth", "death"]


def rows_of(diagram):
    return np.vstack([np.insert(points, 0, dim, axis=1) for dim, points in enumerate(diagram)])


def frame_of(diagram):
    return pd.DataFrame(rows_of(diagram), columns=COLUMNS).astype({"dim": int})


def long_table(x):
    return pd.concat([frame_of(own).assign(sample=f"s{k}") for k, own in enumerate(x)])


IN_MEMORY = {
    "arrays": lambda x: [own[1] for own in x],
    "batch": lambda x: np.stack([own[1] for own in x]),
    "float32": lambda x: [own[1].astype(np.float32) for own in x],
    "lists": lambda x: [own[1].tolist() for own in x],
    "named": lambda x: {f"s{k}": own[1] for k, own in enumerate(x)},
    "dicts": lambda x: [dict(enumerate(own)) for own in x],
    "ripser": lambda x: [{"dgms": own} for own in x],
    "gudhi": lambda x: [[(int(k), (b, d)) for k, b, d in rows_of(own).tolist()] for own in x],
    "giotto": lambda x: np.stack([np.roll(rows_of(own), -1, axis=1) for own in x]),
    "frames": lambda x: list(map(frame_of, x)),
}
ON_DISK = ["csv", "long table", "folder", "npz"]


def cohort(count):
    random = np.random.default_rng(0)
    return [[shapes.cloud(random, 20) for _ in range(2)] for _ in range(count)]


def from_memory(form, count):
    diagrams = cohort(count)
    x, y = IN_MEMORY[form](diagrams), IN_MEMORY[form](diagrams[::-1])
    dim = None if form in ("arrays", "batch", "float32", "lists", "named") else 1
    return lambda: pdgpu.paired(x, y, dim=dim, threads=1, device="cpu")


def write_files(folder, count):
    x = cohort(count)
    table = long_table(x)
    table[COLUMNS].to_csv(folder / "one.csv", index=False)
    table.to_csv(folder / "long.csv", index=False)
    np.savez(folder / "all.npz", **IN_MEMORY["named"](x))
    (folder / "folder").mkdir()
    for k, own in enumerate(x):
        frame_of(own).to_csv(folder / "folder" / f"s{k}.csv", index=False)


def from_disk(form, folder):
    folder = Path(folder)
    read = {
        "csv": lambda: {"one": pdgpu.read(folder / "one.csv", dim=1)},
        "long table": lambda: pdgpu.read_many(folder / "long.csv", by="sample", dim=1),
        "folder": lambda: pdgpu.read_many(folder / "folder", dim=1),
        "npz": lambda: pdgpu.read_many(folder / "all.npz"),
    }[form]
    return lambda: sorted(points[0, 0] for points in read().values())
