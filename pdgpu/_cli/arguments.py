"""The command's flags and help."""

import argparse
import math
import re
from collections.abc import Callable
from typing import Any, NoReturn

from .. import __version__
from .._input.read_options import FORMATS, ROLES
from . import commands, job_array, pair, series, statistics

_EXAMPLES = {
    "distance": """
  pdgpu distance a.txt b.txt                     exact, order 1, Euclidean norm
  pdgpu distance a.txt b.txt -q 2 -p inf -d 0.01 as Hera would, within 1%
  pdgpu distance a.txt b.txt --s 40 --device 0   the paper's method, on the first GPU
  pdgpu distance a.pers b.pers --dim 1 --json    one dimension, with bounds and timings
  pdgpu distance a.txt b.txt --matching m.csv --plot m.png""",
    "pairwise": """
  pdgpu pairwise diagrams/*.txt                  the matrix as CSV, on standard output
  pdgpu pairwise diagrams/ -o matrix.npy --checkpoint run.ckpt
  pdgpu pairwise test.npz --against train.npz -o matrix.csv""",
    "paired": """
  pdgpu paired frames/                           each frame with the next
  pdgpu paired before/ --against after/          by name where both have the same, or in order""",
    "track": """
  pdgpu track frames/ --dim 0 --locations auto --max-step 5 --max-gap 1 -o tracks.csv
  pdgpu track t*.csv --locations x,y --min-persistence 0.1 --plot tracks.png""",
    "search": """
  pdgpu search query.txt --in diagrams/ -k 5     the five nearest, exactly
  pdgpu search diagrams/ -k 15 --candidates 128  each one's neighbours, by sketch
  pdgpu search queries.npz --in all.npz --pipeline flowtree:15,s=1:3,s=18:1""",
    "test": """
  pdgpu test matrix.csv samples.csv --groups diet --covariates age,sex
  pdgpu test matrix.csv samples.csv --trend day --strata mouse
  pdgpu test matrix.csv samples.xlsx --groups arm --subjects mouse --contrasts --plot arms.png""",
    "join": """
  pdgpu join parts/*.ckpt -o all.ckpt            after pairwise --part K/N --checkpoint parts/K.ckpt
  pdgpu pairwise diagrams/ --checkpoint all.ckpt -o matrix.npy     then writes the matrix""",
    "barycenter": """
  pdgpu barycenter diagrams/ --dim 1 -o mean.csv the mean, as rows of birth and death""",
    "inspect": """
  pdgpu inspect a.csv diagrams/                  the columns, the points, and what is passed over
  pdgpu inspect a.csv --columns birth=lo,death=hi --infinity -1""",
    "doctor": """
  pdgpu doctor --json                            attach what it prints to a bug report""",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"pdgpu: error: {message}; see '{self.prog} --help'\n")


def parser() -> argparse.ArgumentParser:
    top = _Parser(
        prog="pdgpu",
        description="Wasserstein and bottleneck distances between persistence diagrams.",
        epilog="examples:" + "".join("\n" + text.split("\n")[1] for text in _EXAMPLES.values()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"pdgpu {__version__}")
    group = top.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(run: Callable[[argparse.Namespace], int], summary: str) -> Any:
        one = group.add_parser(
            run.__name__,
            help=summary,
            description=f"Gives {summary}.",
            epilog="examples:" + _EXAMPLES[run.__name__],
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        one.set_defaults(run=run, is_series=False)
        return one

    _distance(command(pair.distance, "the distance between two diagrams"))
    _pairwise(command(commands.pairwise, "the distances between many diagrams"))
    _paired(command(series.paired, "the distances of listed pairs, or of consecutive frames"))
    _track(command(series.track, "each feature's track through a series of frames"))
    _test(command(statistics.test, "a permutation test of groups, or of a trend, on a matrix"))
    _join(command(job_array.join, "the checkpoints of a job array, joined into one"))
    _search(command(commands.search, "each query's nearest diagrams"))
    _barycenter(command(commands.barycenter, "the mean of many diagrams"))
    _inspect(command(commands.inspect, "how each file is understood"))
    doctor = command(
        commands.doctor, "the versions and devices, and a check of every kernel on each GPU"
    )
    doctor.add_argument("--json", action="store_true", help="print one report, as JSON")
    return top


def _distance(one: Any) -> None:
    one.add_argument("file1")
    one.add_argument("file2")
    _common(one)
    _points(one)
    method = _approximation(one)
    rule = "stop after B + C sqrt(arcs x nodes) pivots"
    method("--additive", type=float, metavar="B", help=f"with --s, {rule} (C is 1 unless given)")
    method("--multiplicative", type=float, metavar="C", help="the same rule (B is 0 unless given)")
    method("--max-seconds", type=float, metavar="T", help="stop then, with the best answer so far")
    one.add_argument("--matching", metavar="FILE", help="write the matching, as CSV or .npy")
    one.add_argument("--plot", metavar="FILE", help="draw the matching, as .png, .svg or .pdf")


def _pairwise(one: Any) -> None:
    one.add_argument("files", nargs="+", metavar="FILE", help="diagrams, folders or .npz archives")
    one.add_argument("--against", nargs="+", metavar="FILE", help="the columns (default: the same)")
    one.add_argument("-o", "--output", metavar="FILE", help="write the matrix, as CSV or .npy")
    one.add_argument("--plot", metavar="FILE", help="draw the matrix, as .png, .svg or .pdf")
    one.add_argument("--checkpoint", metavar="FILE", help="keep finished tiles; a rerun resumes")
    share = "only fill the checkpoint with share K of N, from 0, as a task of a job array"
    one.add_argument("--part", type=part, metavar="K/N", help=share)
    _common(one, many=True)
    _points(one)
    method = _approximation(one)
    method("--sliced", action="store_true", help="the sliced Wasserstein distance instead")
    method("--directions", type=int, metavar="K", help="with --sliced (default: 50)")


def _paired(one: Any) -> None:
    one.add_argument("files", nargs="+", metavar="FILE", help="diagrams, folders or .npz archives")
    against = "as many partners, or one (default: the next frame)"
    one.add_argument("--against", nargs="+", metavar="FILE", help=against)
    one.add_argument("--by-position", action="store_true", help="pair them in order, not by name")
    one.add_argument("-o", "--output", metavar="FILE", help="write the CSV to this file")
    _common(one, many=True)
    _points(one)
    _approximation(one)
    one.set_defaults(is_series=True)


def _track(one: Any) -> None:
    one.add_argument("files", nargs="+", metavar="FILE", help="the frames, or their folder")
    one.add_argument("-o", "--output", metavar="FILE", help="write the CSV to this file")
    one.add_argument("--plot", metavar="FILE", help="draw the tracks, as .png, .svg or .pdf")
    one.add_argument("-d", "--rtol", type=float, default=0.0, metavar="ERROR", help="proved error")
    _common(one, many=True, is_seeded=False)
    _points(one)
    one.add_argument("--max-step", type=float, metavar="D", help="the farthest move in a frame")
    one.add_argument("--max-gap", type=int, default=0, metavar="N", help="frames a track may miss")
    one.set_defaults(order=2.0, essential=None, location_weight=None, is_series=True)


def _test(one: Any) -> None:
    one.add_argument("matrix", help="as pairwise writes it, CSV or .npy")
    one.add_argument("samples", help="a CSV or a workbook, with a row for each sample")
    term = one.add_mutually_exclusive_group(required=True).add_argument
    term("--groups", metavar="COLUMN", help="test whether these groups differ")
    term("--trend", metavar="COLUMN", help="test whether the diagrams change with this number")
    several = {"type": lambda text: text.split(","), "default": [], "metavar": "A,B"}
    one.add_argument("--covariates", **several, help="adjust for these numbers or categories")
    one.add_argument("--factors", **several, help="and for these, whose numbers are categories")
    one.add_argument("--strata", metavar="COLUMN", help="permute only within each of these")
    one.add_argument("--subjects", metavar="COLUMN", help="count each of these once")
    one.add_argument("--contrasts", action="store_true", help="test each pair of groups instead")
    one.add_argument("--by", metavar="A,B", help="the samples' names (default: found)")
    one.add_argument(
        "--by-position", action="store_true", help="the rows are in the matrix's order"
    )
    one.add_argument("--permutations", type=int, default=9999, metavar="N", help="default: 9999")
    one.add_argument("--seed", type=int, default=0, help="for the permutations")
    one.add_argument("--plot", metavar="FILE", help="draw an ordination, as .png, .svg or .pdf")
    one.add_argument("--overwrite", action="store_true", help="replace another program's picture")
    one.add_argument("--json", action="store_true", help="print JSON")


def _join(one: Any) -> None:
    one.add_argument("files", nargs="+", metavar="FILE", help="checkpoints")
    one.add_argument("-o", "--output", required=True, metavar="FILE", help="a new checkpoint")


def _barycenter(one: Any) -> None:
    one.add_argument("files", nargs="+", metavar="FILE", help="diagrams, folders or .npz archives")
    one.add_argument("-o", "--output", metavar="FILE", help="write the mean, as CSV or .npy")
    one.add_argument("--plot", metavar="FILE", help="draw the mean, as .png, .svg or .pdf")
    one.add_argument("--max-iter", type=int, default=100, metavar="N", help="default: 100")
    one.add_argument("--tol", type=float, default=1e-4, help="the least gain (default: 1e-4)")
    one.add_argument("--n-init", type=int, default=1, metavar="N", help="starts (default: 1)")
    _input_and_running(one, many=True)


def _search(one: Any) -> None:
    one.add_argument("files", nargs="+", metavar="QUERY", help="diagrams, folders or .npz archives")
    among = "where to search (default: among the queries, each less itself)"
    one.add_argument("--in", dest="among", nargs="+", metavar="FILE", help=among)
    one.add_argument("-k", type=int, default=1, help="neighbours for each query (default: 1)")
    one.add_argument("--candidates", type=int, metavar="N", help="solve only the best N by sketch")
    one.add_argument("--radius", type=float, metavar="R", help="find all within this distance")
    one.add_argument("-d", "--rtol", type=float, default=0.0, metavar="ERROR", help="proved error")
    one.add_argument("--pipeline", type=pipeline, help="search approximately: METHOD:KEEP,...")
    one.add_argument("-o", "--output", metavar="FILE", help="write the CSV to this file")
    _common(one, many=True)


def _inspect(one: Any) -> None:
    one.add_argument("files", nargs="+", metavar="FILE", help="files or folders")
    _read_options(one.add_argument)
    one.add_argument("--json", action="store_true", help="print JSON")


def _common(one: Any, many: bool = False, is_seeded: bool = True) -> None:
    metric = one.add_argument_group("metric").add_argument
    metric(
        "-q",
        "--order",
        type=float,
        default=1.0,
        metavar="Q",
        help="from 1 to inf, the bottleneck (default: %(default)g)",
    )
    metric(
        "-p",
        "--internal-p",
        type=norm,
        metavar="P",
        help="the norm, from 1 to inf (default: 2, but inf at order inf; Hera's is inf)",
    )
    _input_and_running(one, many, is_seeded)


def _input_and_running(one: Any, many: bool, is_seeded: bool = True) -> None:
    files = one.add_argument_group("input").add_argument
    files(
        "--essential",
        type=policy,
        default="match",
        metavar="HOW",
        help="infinite points: match (default, but for track), drop, or a number to cap them",
    )
    files(
        "--dim",
        type=dimensions,
        help="the dimension to take, or several: 0,1 or all, or 0:1,1:100 for weights",
    )
    _read_options(files)
    if many:
        files(
            "--by", metavar="COLUMN", help="what names each row's diagram in a long table: a or a,b"
        )
        files(
            "--sort",
            choices=("name", "numeric"),
            help="numeric: t2 before t10, the default in a folder or an archive",
        )
    running = one.add_argument_group("running").add_argument
    running("--device", type=device, help="cpu, or a GPU's index; for many diagrams also 0,1,...")
    running("--threads", type=int, metavar="N", help="default: every core")
    if is_seeded:
        running("--seed", type=int, default=0, help="for what is chosen at random")
    one.add_argument("--json", action="store_true", help="print JSON")
    replace = "replace an output file even if it is not an earlier output of its kind"
    one.add_argument("--overwrite", action="store_true", help=replace)


def _points(one: Any) -> None:
    add = one.add_argument_group("points").add_argument
    where = "the columns that place each point, as x,y; for CubicalRipser auto, birth or death"
    add("--locations", type=locations, metavar="WHICH", help=where)
    weight = "of a unit (default: 1; for track, from the data)"
    add("--location-weight", type=float, default=1.0, metavar="W", help=weight)
    lower = "leave out the points below it, which changes the distance"
    add("--min-persistence", type=float, default=0.0, metavar="P", help=lower)


def _read_options(add: Any) -> None:
    add("--format", choices=FORMATS, metavar="NAME", help=f"one of {', '.join(FORMATS)}")
    add("--columns", type=columns, metavar="WHICH", help="as in birth=start,death=3,dim=0")
    add("--pattern", help="which files or members to take, as in '{sample}_H{dim}.csv'")
    add("--infinity", metavar="VALUE", help="the death that stands for it; nan for a missing one")


def _approximation(one: Any) -> Any:
    method = one.add_argument_group(
        "approximation (default: none, the answer is exact)"
    ).add_argument
    method("-d", "--rtol", type=float, default=0.0, metavar="ERROR", help="proved relative error")
    method(
        "--s",
        type=float,
        metavar="S",
        help="the paper's method, to reproduce it: usually slower than the exact answer",
    )
    return method


# argparse names these functions in its errors, as in "invalid norm value".


def norm(text: str) -> float:
    return math.inf if float(text) == -1 else float(text)  # Hera writes -1 for infinity


def dimensions(text: str) -> Any:
    if text == "all":
        return text
    if ":" in text:
        return {int(k): float(weight) for k, weight in (x.split(":") for x in text.split(","))}
    return [int(x) for x in text.split(",")] if "," in text else int(text)


def columns(text: str) -> dict[str, str | int | None]:
    parts = (x.split("=", 1) for x in re.split(f",(?=(?:{'|'.join(ROLES)})=)", text))
    return {role: int(name) if name.isdecimal() else name or None for role, name in parts}


def locations(text: str) -> Any:
    if re.fullmatch(r"\d+:(?:birth|death)(?:,\d+:(?:birth|death))*", text):
        return {int(dim): cell for dim, cell in (x.split(":") for x in text.split(","))}
    names = [int(x) if re.fullmatch(r"-?\d+", x) else x for x in text.split(",")]
    return names if len(names) > 1 else names[0]


def part(text: str) -> tuple[int, int]:
    own, count = map(int, text.split("/"))
    if not 0 <= own < count:
        raise argparse.ArgumentTypeError(f"K counts from 0, and is below N, unlike in {text}")
    return own, count


def policy(text: str) -> str | float:
    return text if text in ("match", "drop") else float(text)


def device(text: str) -> Any:
    chosen = [x if x == "cpu" else int(x) for x in text.split(",")]
    return chosen if len(chosen) > 1 else chosen[0]


def pipeline(text: str) -> list[tuple[str, int]]:
    return [(method, int(keep)) for method, keep in (step.split(":") for step in text.split(","))]
