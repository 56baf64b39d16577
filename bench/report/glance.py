"""The opening table: each kind of work from its worst input to its best."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from .results import INF, NORMS, Record, Results, finished, geometric_mean, table, times


class Lead(NamedTuple):
    ratio: float
    capped: bool  # the peer was stopped, so the true ratio is larger

    def __str__(self) -> str:
        return "over " * self.capped + times(self.ratio)


def lead(ours: Record, *peers: Record) -> Lead:
    fastest = min(peers, key=lambda peer: peer["seconds"])
    return Lead(fastest["seconds"] / ours["seconds"], not finished(fastest))


def own_leads(results: Results, *tests: str) -> list[Lead]:
    """Of the tests whose records hold the peer's time too."""
    records = [record for test in tests for record in results.of(test).values()]
    return [Lead(r["peer_seconds"] / r["seconds"], r.get("peer", "") is None) for r in records]


def large_leads(results: Results, metric: tuple[float, float]) -> list[Lead]:
    records = results.of("large")
    return [
        lead(records[(name, *metric, "pdgpu")], theirs)
        for (name, order, p, who), theirs in records.items()
        if (order, p, who) == (*metric, "peer_hera")
    ]


def small_leads(results: Results) -> list[Lead]:
    by_input: dict[tuple, list[Record]] = {}
    for (points, p, _), record in results.of("size").items():
        by_input.setdefault((points, p), []).append(record)  # pdgpu comes first
    return [lead(*records) for records in by_input.values()]


def row(work: str, peer: str, leads: list[Lead]) -> list[object]:
    mean = Lead(geometric_mean([x.ratio for x in leads]), any(x.capped for x in leads))
    worst, best = (min(leads), max(leads)) if len(leads) > 1 else ("", "")
    return [work, peer, worst, mean, best]


def summary(results: Results, folder: Path) -> Iterator[str]:
    matrix = lead(*results.of("matrix").values())
    medium = {
        kind: Lead(r["hera"] / r["exact"], False) for (kind,), r in results.of("medium").items()
    }
    lines = [medium.pop(kind) for kind in list(medium) if kind.endswith("h0")]
    hera, fastest = "Hera, 1%", "the fastest"
    rows = [
        row("[Medium pairs](#medium-pairs)", hera, list(medium.values())),
        row("Their H0, which lies on a line", hera, lines),
        row("[A matrix](#distance-matrices)", fastest, [matrix]),
        row("[10 to 3,000 points](#time-against-size)", fastest, small_leads(results)),
        *(
            row(
                f"[Large pairs](#large-pairs), order {q}, {NORMS[p]}",
                hera,
                large_leads(results, (q, p)),
            )
            for q, p in ((1, 2), (1, INF), (2, INF))
        ),
        row(
            "[Bottleneck](#the-bottleneck-distance), large pairs",
            fastest,
            own_leads(results, "bottleneck_large"),
        ),
        row("Bottleneck, hard shapes", fastest, own_leads(results, "bottleneck_hard")),
        row("Bottleneck, 30 to 1,000 points", fastest, own_leads(results, "bottleneck_small")),
        row("Bottleneck, collections", fastest, own_leads(results, "bottleneck_collection")),
        row("[With locations](#locations)", "POT", own_leads(results, "located")),
        row("[Barycenters](#means-kernels-and-losses)", "GUDHI", own_leads(results, "barycenter")),
        row("Sliced matrices", "GUDHI", own_leads(results, "sliced")),
        row("Gaussian kernels", "GUDHI", own_leads(results, "kernel")),
        row("Gaussian kernels of a cohort", "GUDHI", own_leads(results, "kernel_of_a_cohort")),
    ]
    if batch := own_leads(results, "batch"):
        rows.append(row("A PyTorch batch", "GUDHI", batch))
    slowest = max(x["ratio"] for record in results.of("sweep").values() for x in record["rows"])
    grid = max(r["seconds"] / r["plain"] for r in results.of("weighted_grid").values())

    yield "# Benchmarks"
    yield (
        "How many times as fast pdgpu's exact answer is, on a CPU. The mean is geometric, over the "
        "rows of a section's table."
    )
    yield table(["Work", "Peer", "Worst input", "Mean", "Best input"], rows)
    yield (
        '"Over" means that a peer was stopped before it finished. The [worst input]'
        f"(#the-worst-inputs) that we know takes pdgpu {times(slowest)} as long as a plain one, "
        f"and `transport` on a weighted grid {times(grid)}."
    )
