"""The sections on one pair at a time, beside the peers."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from .results import (
    INF,
    NAMES,
    NORMS,
    Record,
    Results,
    error,
    finished,
    number,
    seconds,
    table,
    times,
)

EXACT = 1e-12  # a smaller error is drawn here


def large_pairs(results: Results, folder: Path) -> Iterator[str]:
    records = results.of("large")
    yield "## Large pairs"
    for order, p in ((1, 2), (1, INF), (2, INF)):
        rows = []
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
            ratio = times(theirs["seconds"] / ours["seconds"]) if theirs else ""
            if finished(theirs):
                row += [number(theirs["megabytes"]), error(theirs), ratio]
            else:
                row += ["", "", ratio and f"over {ratio}"]
            rows.append(row)
        yield f"### Order {order}, {NORMS[p]}"
        header = ["Pair", "Points", "pdgpu, s", "MB", "Hera, s", "MB", "Hera's error", "Ratio"]
        yield table(header, rows)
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
        "a side, under orders 1, 1.5, 2, 3, 10 and inf, three norms, and `transport`. The ratio is "
        "to two plain clouds of the same size and metric. Each shape's worst case is listed, "
        "from one call."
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
    yield "`transport` between two smooth pictures on one grid, at order 1, scales badly:"
    rows = [
        [f"{side} by {side}", number(r["seconds"]), times(r["seconds"] / r["plain"])]
        for (side,), r in results.of("weighted_grid").items()
    ]
    yield table(["Weighted grid", "Seconds", "Ratio"], rows)


def doublings(results: Results, folder: Path) -> Iterator[str]:
    records = results.of("doubling")
    first = next(iter(records.values()))
    steep = [step | {"family": family} for (family,), r in records.items() for step in r["steep"]]
    steep.sort(key=lambda step: step["before"] / step["seconds"])
    yield "### Steps in the time"
    yield (
        f"{first['calls']} calls run on {len(records)} families of input, on one thread, as the "
        f"points a side double from {first['sizes'][0]:,} to {first['sizes'][-1]:,}. Of "
        f"{sum(r['count'] for r in records.values()):,} doublings, {len(steep)} take over five "
        "times as long, and end above 10 ms. These are the steepest."
    )
    rows = [
        [
            step["family"],
            step["call"],
            f"{step['points']:,}",
            number(1e3 * step["seconds"]),
            times(step["seconds"] / step["before"]),
        ]
        for step in steep[:12]
    ]
    yield table(["Family", "Call", "Points a side", "ms", "Over half as many"], rows)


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

    yield "## The bottleneck distance"
    yield (
        "Exact, infinity norm, beside the fastest of GUDHI, Hera and topp. A peer is stopped at "
        "300 times pdgpu's time."
    )
    columns = ["Fastest peer", "Lead"]
    yield table(["Pair", "pdgpu, ms", *columns], rows("large", 1e-3))
    yield table(["Hard shape", "pdgpu, ms", *columns], rows("hard", 1e-3))
    yield table(["Points a side, one thread", "pdgpu, µs", *columns], rows("small", 1e-6))
    yield table(["Collection, one thread", "pdgpu, µs a pair", *columns], rows("collection", 1e-6))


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
    large, measured = results.of("large"), list(results.of("tradeoff").items())
    (name, *_), _ = measured[0]
    exact = large[name, 1, 2, "pdgpu"]
    first_of_hera = [knob for (_, knob, _), _ in measured].index("peer_hera")
    measured.insert(first_of_hera, ((name, "peer_hera", 0.01), large[name, 1, 2, "peer_hera"]))
    records = dict(measured)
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
    (((name,), loose),) = results.of("clustered").items()
    exact = large[name, 1, 2, "pdgpu"]
    yield (
        f"`rtol` gains most on clusters: at 0.01, {name} is "
        f"{times(exact['seconds'] / loose['seconds'])} as fast as its exact answer."
    )
