"""Writes benchmarks.md and its pictures: python -m bench.report FOLDER JOURNAL"""

import sys
from collections.abc import Iterator
from pathlib import Path

from . import glance, many, pairs, stages, studies
from .results import Results, page


def method(results: Results, folder: Path) -> Iterator[str]:
    facts = results.conditions
    versions = ", ".join(f"{name} {version}" for name, version in facts["versions"].items())
    yield "## Method"
    yield (
        f"`make bench-full` writes this page. Hardware: {facts['processor']}, "
        f"{facts['threads']} cores, {facts['vectors']}, and no GPU. Versions: {versions}."
    )
    yield (
        "These hold unless a section says otherwise. pdgpu is exact and uses every core. Hera is "
        "`gudhi.hera` at its default 1%, on its one thread. Each peer runs right after pdgpu on "
        "the same input and metric. A peer's distances run in a process capped in time and at 16 "
        "GB; its means, Gaussian kernels, losses and tests run uncapped. For pdgpu and a peer "
        "alike, a time is the best of five calls, or of as many as begin within two seconds. A "
        "capped process gets the `malloc` thresholds of a long-lived one."
    )
    yield (
        "Memory is the peak that a call adds, and error is relative. Times on a shared machine "
        "move by tens of percent, so trust the ratios. Both have two significant digits. The "
        "inputs are [described here](development.md#benchmarks)."
    )


SECTIONS = (
    glance.summary,
    method,
    many.medium,
    many.policy_iteration,
    many.collections,
    studies.neighbours,
    studies.cohorts,
    many.means_and_kernels,
    studies.locations,
    studies.tracks,
    studies.tests,
    pairs.large_pairs,
    pairs.worst_inputs,
    pairs.doublings,
    pairs.bottleneck,
    pairs.sizes,
    pairs.tradeoff,
    stages.paper,
    stages.shares,
    many.others,
)


def main(folder: Path, journal: Path) -> None:
    (folder / "images").mkdir(parents=True, exist_ok=True)
    results = Results(journal)
    blocks = [block for section in SECTIONS for block in section(results, folder)]
    (folder / "benchmarks.md").write_text(page(blocks))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
