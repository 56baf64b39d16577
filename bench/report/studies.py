"""The sections on whole studies."""

from collections.abc import Iterator
from pathlib import Path

from .results import Results, number, table, times

KINDS = {
    "uniform": "diagrams of 30 uniform points",
    "patches": "patches",
    "reddit": "REDDIT graphs",
}
JOBS = {"mean": "The mean of", "k_means": "k-means, k=2, on"}


def cohorts(results: Results, folder: Path) -> Iterator[str]:
    yield "## Large cohorts"
    yield "One call each, in a process of its own."
    rows = [
        [
            f"{JOBS[job]} {count:,} {KINDS[kind]}",
            number(r["ours"]["seconds"]),
            f"{r['ours']['points']:,}",
        ]
        for (job, kind, count), r in results.of("means_of_many").items()
    ]
    yield table(["Work", "Seconds", "Points of the mean"], rows)
    (growth,), (grown,), (mapped,) = (
        results.of(test).values()
        for test in ("growth_of_the_mean", "a_cohort_that_grows", "a_memory_map")
    )
    few, many, filled = growth["few"], growth["many"], mapped["ours"]
    yield (
        "From {:,} diagrams to {:,}, ".format(*growth["counts"])
        + f"a mean takes {times(many['seconds'] / few['seconds'])} the time and "
        f"{times(many['megabytes'] / max(few['megabytes'], 0.1))} the memory. Ten patches added to "
        f"a checkpointed {grown['count']:,} take {grown['added'] / grown['fresh']:.0%} of the "
        f"matrix's time. The matrix of {mapped['count']:,} diagrams of three points goes into a "
        f"memory map in {number(filled['seconds'])} s, with "
        f"{number(filled['megabytes'] - filled['map_megabytes'])} MB beside the map."
    )


def neighbours(results: Results, folder: Path) -> Iterator[str]:
    yield "## Neighbours by sketch"
    yield (
        "Each patch's 15 nearest, with the building of the index. Recall is the share of the true "
        "ones that are found, for 300 of the patches. The exact search is "
        "**scaled up** from those 300. Each time is of one call."
    )
    rows = [
        [
            f"{count:,}, order {order:g}",
            candidates,
            f"{r['recall']:.1%}",
            number(r["ours"]),
            times(r["exact"] / r["ours"]),
        ]
        for (count, order, candidates), r in results.of("the_graph_of_patches").items()
    ]
    yield table(["Patches", "`candidates`", "Recall", "Seconds", "Lead on that search"], rows)
    (paper,), (growth,) = (
        results.of(x).values() for x in ("the_papers_search", "growth_of_the_graph")
    )
    few, many = growth["few"], growth["many"]
    yield (
        "In the paper's experiment, 8 candidates hold the nearest for "
        f"{paper['recall']:.0%} of the queries, at {times(paper['exact'] / paper['ours'])} the "
        "speed of the exact search."
    )
    yield (
        "Diagrams of 70 uniform points are all much alike, which is the hard case. With 128 "
        "candidates, the graph of {:,} of them and that of {:,} ".format(*growth["counts"])
        + f"take {number(few['seconds'])} s and {number(many['seconds'])} s, and "
        f"{number(few['megabytes'])} MB and {number(many['megabytes'])} MB. Their recalls are "
        f"{few['recall']:.0%} and {many['recall']:.0%}."
    )


def locations(results: Results, folder: Path) -> Iterator[str]:
    yield "## Locations"
    yield (
        "Order 2, one thread, beside POT on the dense matrix. The last column is the slowest of "
        "the weights from 0 to 10, over the time without locations."
    )
    located = results.of("located")
    rows = []
    for (kind,), record in results.of("any_weight").items():
        low, high = located[kind, 0.1], located[kind, 1]
        leads = (times(r["peer_seconds"] / r["seconds"]) for r in (high, low))
        rows.append(
            [
                kind,
                f"{high['points']:,}",
                number(1e3 * high["seconds"]),
                *leads,
                times(record["ratio"]),
            ]
        )
    yield table(["Pair", "Points", "ms at weight 1", "Lead at 1", "Lead at 0.1", "Slowest"], rows)
    ((small,), few), ((large,), many) = results.of("growth_with_locations").items()
    yield (
        f"From {small:,} points a side to {large:,}, the time grows "
        f"{times(many['seconds'] / few['seconds'])}, to {number(many['seconds'])} s, and the "
        f"memory {times(many['megabytes'] / max(few['megabytes'], 0.1))}."
    )


def tracks(results: Results, folder: Path) -> Iterator[str]:
    small = (
        f"{times(record['seconds'] / record['plain'])} at {points} points"
        for (points,), record in results.of("small_located").items()
    )
    yield f"Small pairs with locations take, over the same without them, {', '.join(small)}."
    rows = [
        [f"{features:,}", f"{frames:,}", number(record["seconds"])]
        for (features, frames), record in results.of("growth_of_tracks").items()
    ]
    yield table(["Features that `track` follows", "Frames", "Seconds"], rows)
    yield (
        "In simulated crowds whose identities are known, these links are wrong. `track` and "
        "trackpy get the same features, and the same greatest step and gap."
    )
    rows = [
        ["varied" if spread else "equal", f"{hidden:.0%}", f"{r['ours'][0]:,}", f"{r['peer'][0]:,}"]
        for (spread, hidden), r in results.of("wrong_links").items()
    ]
    yield table(["Depths", "Hidden", "pdgpu", "trackpy"], rows)


def tests(results: Results, folder: Path) -> Iterator[str]:
    yield "## Permutation tests"
    for r in results.of("covariates").values():
        yield (
            f"With {r['samples']:,} samples and three covariates, 9,999 permutations take "
            f"{number(r['seconds'])} s. vegan's `adonis2` takes {number(r['measured'])} s for "
            f"{r['fewer']}, which **scales up** to {times(r['peer_seconds'] / r['seconds'])} "
            "as long."
        )
    (r,) = results.of("many_groups").values()
    yield (
        f"With {r['samples']:,} samples in groups of two, 999 permutations take "
        f"{number(r['seconds'])} s, and scikit-bio's take {number(r['peer_seconds'])} s."
    )
