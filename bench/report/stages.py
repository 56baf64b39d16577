"""The sections on where the time goes."""

from collections.abc import Iterator
from pathlib import Path

from .results import Results, error, number, seconds, table, times

# Dey and Zhang's nodes, arcs and error.
PAPER = {
    ("athens-beijing", 40): "2.5K, 1.4M, 4e-04",
    ("athens-beijing", 93): "4.3K, 6.1M, 9e-05",
    ("rips", 40): "68K, 133M, 1e-04",
    ("rips", 93): "69K, 468M, 3e-05",
}


def paper(results: Results, folder: Path) -> Iterator[str]:
    yield "## The paper's networks"
    rows = [
        [
            *case,
            f"{r['nodes']:,}",
            f"{r['arcs']:,}",
            error(r),
            seconds(
                results.of("tradeoff").get((case[0], "s", case[1]), r)
            ),  # one time for one thing
            number(r["megabytes"]),
            PAPER.get(case, ""),
        ]
        for case, r in results.of("paper").items()
    ]
    yield table(["Pair", "s", "Nodes", "Arcs", "Error", "Seconds", "MB", "In the paper"], rows)
    stages = results.of("stage")
    name = next(iter(stages.values()))["pair"]
    yield f"The stages at s=40 on {name}. Pricing is one round, and solve has all the rounds."
    rows = [[stage, device, seconds(r, 1e-3)] for (device, stage), r in stages.items()]
    yield table(["Stage", "Device", "Milliseconds"], rows)


def shares(results: Results, folder: Path) -> Iterator[str]:
    yield "## More cores"
    yield (
        "`solve` at order 1 in the Euclidean norm, with the same answer bit for bit. The last "
        "column is what too many threads cost on two cores: the time with 16 or 64 of them, "
        "whichever is longer, over the time with two."
    )
    rows = [
        [name, times(r["one"] / r["two"]), times(r["crowded"])]
        for (name,), r in results.of("cores").items()
    ]
    yield table(["Pair", "Gain from a second thread", "16 or 64 threads"], rows)
    yield "## What a GPU could take"
    yield (
        "These are CPU measurements, on one thread, with the CPU backend driven as a GPU is. The "
        "share of time in kernels is the most that a GPU could remove. The bytes are what would "
        "cross to and from it, on the finest level, for each node in a mean round."
    )
    rows = [
        [
            *case,
            f"{r['share']:.0%}",
            f"{r['nodes']:,}",
            number(r["rounds"]),
            number(r["up"]),
            number(r["down"]),
        ]
        for case, r in results.of("kernel_share").items()
    ]
    yield table(["Pair", "Mode", "In kernels", "Nodes", "Rounds", "Bytes up", "Bytes down"], rows)
