"""Writes benchmarks.md and its pictures: report.py FOLDER RESULTS.json..."""

import math
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from results import Record, Results, error, finished, geometric_mean, number, seconds, table, times

INF = math.inf
EXACT = 1e-12  # a smaller error is drawn here
NORMS = {2: "Euclidean norm", INF: "infinity norm"}
NAMES = {"pdgpu": "pdgpu", "peer_hera": "Hera", "peer_pot": "GUDHI (POT)", "peer_topp": "topp"}
NAMES |= {
    "peer_persim": "persim",
    "peer_sinkhorn": "Sinkhorn",
    "s": "pdgpu, s",
    "rtol": "pdgpu, rtol",
}
# Dey and Zhang's nodes, arcs and error.
PAPER = {
    ("athens-beijing", 40): "2.5K, 1.4M, 4e-04",
    ("athens-beijing", 93): "4.3K, 6.1M, 9e-05",
    ("rips", 40): "68K, 133M, 1e-04",
    ("rips", 93): "69K, 468M, 3e-05",
}
PAPER_SEARCH = {"quadtree": (2, 0.46), "flowtree": (44, 4.9), "wcd": (40, 8.1), "rwmd": (30, 17)}
PAPER_SEARCH |= {"s=1": (81, 63), "s=18": (95, 371), "15-3-1": (90, 33)}


def method(results: Results, folder: Path) -> Iterator[str]:
    facts = results.machine["pdgpu"]
    versions = ", ".join(f"{name} {version}" for name, version in facts["versions"].items())
    yield "# Benchmarks"
    yield (
        f"`make bench-full` writes this page. Hardware: {results.machine['cpu']['brand_raw']}, "
        f"{facts['threads']} cores, {facts['vectors']}, and no GPU. Versions: {versions}."
    )
    yield (
        "pdgpu is exact and uses every core unless a section says otherwise. Hera is `gudhi.hera` "
        "at its default 1%, on its one thread. Each peer runs right after pdgpu on the same input "
        "and metric, in a process capped in time and at 16 GB. A time is the best of up to five "
        "calls, or one call where it is long. Memory is the peak that a call adds, and error is "
        "relative. Times on a shared machine move by tens of percent, so trust the ratios, and "
        "those to two figures at most. The inputs are [described here](development.md#benchmarks)."
    )


def large_pairs(results: Results, folder: Path) -> Iterator[str]:
    records = results.of("large")
    yield "## Large pairs"
    for order, p in ((1, 2), (1, INF), (2, INF)):
        rows, ratios, floors = [], {}, {}
        for (name, *metric, who), ours in records.items():
            if (*metric, who) != (order, p, "pdgpu"):
                continue
            theirs = records.get((name, order, p, "peer_hera"))
            row = [
                name,
                f"{ours['points']:,}",
                seconds(ours),
                number(ours["megabytes"]),
                seconds(theirs),
            ]
            if finished(theirs):
                ratios[name] = theirs["seconds"] / ours["seconds"]
                row += [number(theirs["megabytes"]), error(theirs), times(ratios[name])]
            else:
                if theirs:
                    floors[name] = theirs["seconds"] / ours["seconds"]
                row += ["", "", f"over {times(floors[name])}" if theirs else ""]
            rows.append(row)
        yield f"### Order {order}, {NORMS[p]}"
        header = ["Pair", "Points", "pdgpu, s", "MB", "Hera, s", "MB", "Hera's error", "Ratio"]
        yield table(header, rows)
        least = min(ratios, key=ratios.__getitem__)
        yield (
            f"Geometric mean over the {len(ratios)} pairs that Hera finished: "
            f"**{times(geometric_mean([*ratios.values()]))}**. Among them the gain is least on "
            f"{least}, {times(ratios[least])}."
        ) + (
            f" Counting the {len(floors)} that hit the cap as if they had finished there, the mean "
            f"is over {times(geometric_mean([*ratios.values(), *floors.values()]))}."
            if floors
            else ""
        )
    yield "### Other kinds of input"
    yield "Generated pairs, order 1, Euclidean norm. Long transport (far_apart) is the slowest."
    rows = [[name, f"{r['points']:,}", seconds(r)] for (name,), r in results.of("shapes").items()]
    yield table(["Kind", "Points", "Seconds"], rows)


def worst_inputs(results: Results, folder: Path) -> Iterator[str]:
    records = results.of("sweep")
    yield "## The worst inputs"
    points = next(iter(records.values()))["points"]
    yield (
        f"Shapes with long chains or tied costs, of {points:,} points "
        "a side, under orders 1, 1.5, 2, 3 and 10, three norms, and `transport`. The ratio is to "
        "two plain clouds of the same size and metric. Each shape's worst case is listed."
    )
    worst = [(max(r["rows"], key=lambda row: row["ratio"]), name) for (name,), r in records.items()]
    rows = [
        [
            name,
            "{}, order {}, norm {}".format(*r["metric"]),
            number(r["seconds"]),
            r["rounds"],
            times(r["ratio"]),
        ]
        for r, name in sorted(worst, key=lambda entry: -entry[0]["ratio"])
    ]
    yield table(["Shape", "Worst case", "Seconds", "Rounds", "Ratio"], rows)


def bottleneck(results: Results, folder: Path) -> Iterator[str]:
    def lead(record: Record) -> float:
        return record["peer_seconds"] / record["seconds"]

    def rows(test: str, unit: float) -> list[list[Any]]:
        return [
            [
                name,
                number(r["seconds"] / r["pairs"] / unit),
                r["peer"] or "none finished",
                "over " * (not r["peer"]) + times(lead(r)),
            ]
            for (name,), r in results.of(f"bottleneck_{test}").items()
        ]

    mean = geometric_mean([*map(lead, results.of("bottleneck_large").values())])
    yield "## The bottleneck distance"
    yield (
        "Exact, infinity norm, beside the fastest of GUDHI, Hera and topp. A peer is stopped at "
        "300 times pdgpu's time. The geometric mean of the lead in the first table is "
        f"**{times(mean)}**."
    )
    columns = ["Fastest peer", "Lead"]
    yield table(["Pair", "pdgpu, ms", *columns], rows("large", 1e-3))
    yield table(["Hard shape", "pdgpu, ms", *columns], rows("hard", 1e-3))
    yield table(["Points a side, one thread", "pdgpu, µs", *columns], rows("small", 1e-6))


def sizes(results: Results, folder: Path) -> Iterator[str]:
    records = results.of("size")
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    yield "## Time against size"
    yield "Uniform points, order 1, **one thread**, in milliseconds a pair. Sinkhorn is POT's."
    for ax, p in zip(figure.subplots(1, 2, sharey=True), (INF, 2), strict=True):
        counts = sorted({points for points, *_ in records})
        runners = list(dict.fromkeys(who for _, norm, who in records if norm == p))
        for who in runners:
            done = [(n, r) for n in counts if finished(r := records[n, p, who])]
            ax.loglog(
                [n for n, _ in done],
                [r["seconds"] / r["pairs"] for _, r in done],
                "o-",
                **_style(who),
            )
        ax.set(title=NORMS[p], xlabel="points a side", ylabel="seconds")
        ax.legend()
        rows = []
        for n in counts:
            ours, *peers = row = [records[n, p, who] for who in runners]
            best = min(peer["seconds"] for peer in peers)
            lead = "over " * (not any(map(finished, peers))) + times(best / ours["seconds"])
            rows.append([f"{n:,}", *(seconds(r, 1e-3 * r["pairs"]) for r in row), lead])
        yield table(
            [f"Points a side, {NORMS[p]}", *map(NAMES.get, runners), "Lead on the fastest"], rows
        )
    figure.savefig(folder / "images" / "size.png", dpi=90)
    yield "![Time against size](images/size.png)"
    yield "Normal points, exactly, on every core:"
    rows = [
        [f"{n:,}", seconds(r), number(r["megabytes"] * 1e6 / n)]
        for (n,), r in results.of("scaling").items()
    ]
    yield table(["Points in all", "Seconds", "Bytes a point"], rows)


def _style(who: str) -> dict[str, Any]:
    return {"label": NAMES[who], "color": f"C{list(NAMES).index(who)}"}


def tradeoff(results: Results, folder: Path) -> Iterator[str]:
    records = results.of("tradeoff")
    name = next(iter(records))[0]
    exact = results.of("large")[name, 1, 2, "pdgpu"]
    figure = Figure(figsize=(6, 3.8), layout="constrained")
    ax = figure.subplots()
    for who in dict.fromkeys(knob for _, knob, _ in records):
        done = [r for (_, knob, _), r in records.items() if knob == who and finished(r)]
        ax.loglog(
            [r["seconds"] for r in done], [max(r["error"], EXACT) for r in done], "o", **_style(who)
        )
    ax.axvline(exact["seconds"], color="C0", linestyle="--", label="pdgpu, exact")
    ax.set(xlabel="seconds", ylabel="relative error", title=name)
    ax.legend()
    figure.savefig(folder / "images" / "error.png", dpi=90)
    yield "## Error against time"
    yield (
        f"On {name}, order 1, Euclidean norm; the exact answer takes {seconds(exact)} s. Hera's "
        "setting is its `delta`. Sinkhorn's is its regularisation, as a share of a point's mean "
        "cost to the diagonal. A large `s` is slower than exact: most of its arcs are idle."
    )
    rows = [
        [NAMES[knob], setting, seconds(r), error(r)] for (_, knob, setting), r in records.items()
    ]
    yield table(["Method", "Setting", "Seconds", "Error"], rows)
    yield "![Error against time](images/error.png)"
    ((name, _), exact), (_, loose) = results.of("clustered").items()
    yield (
        f"`rtol` gains most on clusters: {name} takes {seconds(loose)} s at `rtol=0.01` and "
        f"{seconds(exact)} s exactly, {times(exact['seconds'] / loose['seconds'])} as long."
    )


def paper(results: Results, folder: Path) -> Iterator[str]:
    yield "## The paper's networks"
    rows = [
        [
            *case,
            f"{r['nodes']:,}",
            f"{r['arcs']:,}",
            error(r),
            seconds(r),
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
        "The solver alone: exact, order 1, Euclidean norm, with the same answer bit for bit. The "
        "serial share is the part of the one-thread time in which a second thread has nothing to "
        "do. The gains on 16 and 48 cores are **a model**, from the time of each parallel task; it "
        "ignores the limits of memory. Crowded is the slower of 16 and 64 threads on these cores, "
        "beside two."
    )
    rows = [
        [
            name,
            number(r["one"]),
            number(r["two"]),
            f"{r['serial']:.0%}",
            *map(times, [*r["model"], r["crowded"]]),
        ]
        for (name,), r in results.of("cores").items()
    ]
    yield table(
        ["Pair", "One thread, s", "Two, s", "Serial share", "16 cores", "48 cores", "Crowded"], rows
    )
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


def collections(results: Results, folder: Path) -> Iterator[str]:
    searches, (hera,) = results.of("search"), results.of("search_peer_hera").values()
    pairs = searches["exact",]["pairs"]
    scan = hera["seconds"] / hera["pairs"] * pairs
    yield "## Search"
    yield (
        f"The paper's experiment: the nearest neighbour, over {pairs:,} pairs of a query and a "
        "diagram, building the index included. A time marked * is scaled up from a sample of the "
        "pairs, and its accuracy is the sample's."
    )
    rows = [
        [
            name,
            f"{r['accuracy']:.0%}",
            number(r["seconds"] * pairs / r["pairs"]) + "*" * (r["pairs"] < pairs),
            "{}%, {} s".format(*PAPER_SEARCH[name]) if name in PAPER_SEARCH else "",
        ]
        for (name,), r in searches.items()
    ]
    rows.append(["a scan with Hera", "", f"{number(scan)}*", "100%, 2,014 s"])
    yield table(["Method", "Finds the nearest", "Seconds", "In the paper"], rows)
    yield f"The exact search is {times(scan / searches['exact',]['seconds'])} as fast as the scan."

    matrices, (cores,) = results.of("matrix"), results.of("matrix_second_core").values()
    ours = matrices["pdgpu",]
    yield "## Distance matrices"
    yield (
        f"A sample of {ours['pairs']:,} pairs of the REDDIT-BINARY diagrams, on two cores, with "
        "the infinity norm. The peers run through GUDHI's `pairwise_persistence_diagram_distances`."
    )
    rows = [
        [
            NAMES[who],
            seconds(r),
            "over " * (not finished(r)) + times(r["seconds"] / ours["seconds"]),
        ]
        for (who,), r in matrices.items()
    ]
    yield table(["Method", "Seconds", "Ratio"], rows)
    yield (
        f"On {cores['pairs']:,} pairs with the Euclidean norm, one thread solves "
        f"{number(cores['pairs'] / cores['one'])} pairs a second, and two are "
        f"{times(cores['one'] / cores['two'])} as fast."
    )


def means_and_kernels(results: Results, folder: Path) -> Iterator[str]:
    works = {
        "barycenter": "The barycenter of {} diagrams of {:,} points, from the same start",
        "sliced": "The sliced matrix of {} diagrams of {:,} points, on one thread",
        "batch": "A PyTorch batch of {} pairs of {} points, forward and backward",
    }
    rows = [
        [
            work.format(*case),
            seconds(r),
            number(r["peer_seconds"]),
            times(r["peer_seconds"] / r["seconds"]),
        ]
        for test, work in works.items()
        for case, r in results.of(test).items()
    ]
    (k_means,) = results.of("k_means").values()
    yield "## Means, kernels and losses"
    yield table(["Uniform points", "pdgpu, s", "GUDHI, s", "Ratio"], rows)
    yield (
        f"k-means with k=2 on {k_means['diagrams']:,} of the REDDIT-BINARY diagrams takes "
        f"{seconds(k_means)} s, in {k_means['iterations']} iterations."
    )


def others(results: Results, folder: Path) -> Iterator[str]:
    (ours, pot), (read,) = (results.of(test).values() for test in ("transport", "read"))
    yield "## Transport and reading"
    yield (
        f"`transport` between {ours['points']:,} uniform points a side with random weights takes "
        f"{seconds(ours)} s and {number(ours['megabytes'])} MB. POT's `emd2` takes "
        f"{seconds(pot)} s, {times(pot['seconds'] / ours['seconds'])} as long."
    )
    yield (
        f"`read` takes {number(read['read'])} s for {read['rows']:,} rows of text, "
        f"{times(read['read'] / read['loadtxt'])} the time of `numpy.loadtxt`."
    )


def main(folder: Path, paths: list[str]) -> None:
    (folder / "images").mkdir(parents=True, exist_ok=True)
    results = Results(paths)
    sections = (
        method,
        large_pairs,
        worst_inputs,
        bottleneck,
        sizes,
        tradeoff,
        paper,
        shares,
        collections,
        means_and_kernels,
        others,
    )
    blocks = [block for section in sections for block in section(results, folder)]
    wrapped = [
        block if block[0] in "|#!" else textwrap.fill(block, 100, break_on_hyphens=False)
        for block in blocks
    ]
    (folder / "benchmarks.md").write_text("\n\n".join(wrapped) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
