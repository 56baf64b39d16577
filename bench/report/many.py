"""The sections on collections, and on what is computed from distances."""

from collections.abc import Iterator
from pathlib import Path

from .results import NAMES, Results, finished, number, seconds, table, times

PAPER_SEARCH = {"quadtree": (2, 0.46), "flowtree": (44, 4.9), "wcd": (40, 8.1), "rwmd": (30, 17)}
PAPER_SEARCH |= {"s=1": (81, 63), "s=18": (95, 371), "15-3-1": (90, 33)}


def medium(results: Results, folder: Path) -> Iterator[str]:
    yield "## Medium pairs"
    yield (
        "Five diagrams against five others of each [kind](development.md#benchmarks), at order 1 "
        "in the infinity norm, on **one thread**. pdgpu takes all 25 in one `pairwise`. It and "
        "Hera take turns, and a time is the better of two, in milliseconds a pair. The last "
        "column is the share of the time with `rtol` that is in code which a GPU would run "
        "instead: the auction's bidding, and whole small pairs. **The leads depend on the "
        "processor:** the bidding gains from AVX-512, and `PDGPU_ISA=avx2` shows them without."
    )
    rows = [
        [
            kind,
            number(r["points"]),
            *(number(1e3 * r[name]) for name in ("exact", "rtol", "hera")),
            *(times(r["hera"] / r[name]) for name in ("exact", "rtol")),
            f"{r['share']:.0%}",
        ]
        for (kind,), r in results.of("medium").items()
    ]
    header = ["Kind", "Points a side", "Exact", "`rtol=0.01`", "Hera", "Lead, exact", "Lead, 1%"]
    yield table([*header, "In kernels, 1%"], rows)


def policy_iteration(results: Results, folder: Path) -> Iterator[str]:
    yield "## Policy iteration, by its steps"
    yield (
        "These are counts of [the kernel](method.md#medium-pairs-on-a-gpu) under the thread "
        "emulator, and **no GPU's times**. Each is a geometric mean over five pairs in three "
        "metrics: order 1 in the Euclidean and infinity norms, and order 2 in the Euclidean. Links "
        "are those that the busiest thread follows between two barriers, summed. Lists made and "
        "boxes opened are for each point of the smaller diagram, over all its searches. The last "
        "column is all of the host's time for a 50 by 50 matrix whose launches return at once, "
        "over that of solving it on the CPU."
    )
    host = results.of("host_time_of_a_solved_pair")
    rows = [
        [
            kind,
            f"{r['proved']:.0%}",
            *(number(r[x]) for x in ("iteration", "search", "barrier", "walked_link in series")),
            *(number(r[x] / r["sources"]) for x in ("searched_source", "opened_box")),
            f"{host[kind,]['share']:.1%}",
        ]
        for (kind,), r in results.of("policy_steps").items()
    ]
    header = ["Kind", "Proved", "Iterations", "Searches", "Barriers", "Links", "Lists made"]
    yield table([*header, "Boxes opened", "Host's time"], rows)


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
    yield (
        f"The exact search is about {times(scan / searches['exact',]['seconds'])} as fast as that "
        f"scan, whose time is **scaled up** from {hera['pairs']} pairs."
    )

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
        "kernel": "The `{}` kernel matrix of {} diagrams of {:,} points, on one thread",
        "batch": "A PyTorch batch of {} pairs of {} points, as {}, forward and backward",
    }
    rows = [
        [
            work.format(*case),
            number(r["seconds"]),
            number(r["peer_seconds"]),
            times(r["peer_seconds"] / r["seconds"]),
        ]
        for test, work in works.items()
        for case, r in results.of(test).items()
    ]
    yield "## Means, kernels and losses"
    yield (
        "The mean keeps every point, as GUDHI's does. **Two of these vary by processor.** GUDHI's "
        "sliced distance is NumPy's sort, which AVX-512 speeds up on some processors and slows on "
        "others. So GUDHI is timed with and without it, and the better time stands. Where it "
        "helps the sort, the lead can be several times smaller than elsewhere. pdgpu's sums of "
        "Gaussians gain from AVX-512, and so lead by less without."
    )
    yield table(["Uniform points", "pdgpu, s", "GUDHI, s", "Ratio"], rows)
    yield (
        "The Gaussian kernels of 300 diagrams, at the median bandwidth, on one thread. GUDHI's "
        "time is **scaled up** from three of them."
    )
    rows = [
        [
            f"{kind}, `{method}`",
            number(r["points"]),
            number(r["seconds"]),
            times(r["peer_seconds"] / r["seconds"]),
        ]
        for (kind, method), r in results.of("kernel_of_a_cohort").items()
    ]
    yield table(["Cohort", "Points", "pdgpu, s", "Ratio"], rows)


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
    for dicts in results.of("paired_on_dicts").values():
        yield (
            f"`paired` on {dicts['pairs']:,} pairs of `{{dim: array}}` dicts takes "
            f"{times(dicts['seconds'] / dicts['arrays'])} the time of the bare arrays."
        )
