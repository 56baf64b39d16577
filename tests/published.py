"""The published diagrams and answers in the folder that PDGPU_DATA names."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

FOLDER = Path(os.environ.get("PDGPU_DATA", Path(__file__).parents[2] / "shared" / "data"))
PRESENT = (FOLDER / "exact.json").exists()
needed = pytest.mark.skipif(not PRESENT, reason="PDGPU_DATA names no folder of published data")

PAPER = {"athens-beijing": ("athens", "beijing"), "rips": ("rips1", "rips2")}
PAIRS = [*PAPER, "stereo", "textures", "alpha", "field", "line"]
PAIRS += ["gauss10k", "gauss50k", "hubble", "shifted"]


def pair(name):
    if name in PAPER:
        return [np.loadtxt(FOLDER / "paper" / f"{file}.txt") for file in PAPER[name]]
    with np.load(FOLDER / "pairs" / f"{name}.npz") as arrays:
        return [arrays["a"], arrays["b"]]


def exact(name, p=2):
    return json.loads((FOLDER / "exact.json").read_text())[name][f"internal_p={p:g}"]


def collection(name):
    with np.load(FOLDER / "collections" / f"{name}.npz") as arrays:
        return [arrays[key] for key in sorted(arrays, key=int)]


def cohort(name, kind):
    with np.load(FOLDER / "collections" / f"{name}.npz") as arrays:
        return np.split(arrays[kind], np.cumsum(arrays[f"{kind}.sizes"])[:-1])


def rows(name):
    return [json.loads(line) for line in (FOLDER / name).read_text().splitlines()]
