"""The records in the journal of a run, and the ways to print them."""

import json
import math
import textwrap
from pathlib import Path
from typing import Any

Record = dict[str, Any]

INF = math.inf
NORMS = {2: "Euclidean norm", INF: "infinity norm"}
NAMES = {"pdgpu": "pdgpu", "peer_hera": "Hera", "peer_pot": "GUDHI (POT)", "peer_topp": "topp"}
NAMES |= {
    "peer_persim": "persim",
    "peer_lapcpp": "lapcpp",
    "peer_sinkhorn": "Sinkhorn",
    "s": "pdgpu, s",
    "rtol": "pdgpu, rtol",
}


class Results:
    def __init__(self, journal: Path) -> None:
        self.conditions, *self._records = map(json.loads, journal.read_text().splitlines())

    def of(self, test: str) -> dict[tuple[Any, ...], Record]:
        """A test's facts and best time in seconds, by its parameters."""
        found = {}
        for record in self._records:
            if record["name"].partition("[")[0] == f"test_{test}":
                named = dict(record["params"])
                key = (*named.pop("case", ()), *(named[k] for k in sorted(named)))
                found[key] = record["facts"]
        return found


def finished(record: Record | None) -> bool:
    return record is not None and not record.get("failure")


def number(value: float) -> str:
    """To two significant figures."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.0f}" if rounded >= 10 else f"{rounded:#.2g}"


def seconds(record: Record | None, unit: float = 1) -> str:
    if record is None:
        return "not run"
    return record.get("failure") or number(record["seconds"] / unit)


def times(ratio: float) -> str:
    return f"{number(ratio)}x"


def error(record: Record | None) -> str:
    if not record or "error" not in record:
        return ""
    return f"{abs(record['error']):.0e}" if record["error"] else "0"


def geometric_mean(values: list[float]) -> float:
    return math.exp(sum(map(math.log, values)) / len(values))


def table(header: list[str], rows: list[list[Any]]) -> str:
    lines = [header, ["---"] + ["---:"] * (len(header) - 1), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def page(blocks: list[str]) -> str:
    """Paragraphs are wrapped, and tables, headings and pictures are not."""
    wrapped = [
        block if block[0] in "|#!" else textwrap.fill(block, 100, break_on_hyphens=False)
        for block in blocks
    ]
    return "\n\n".join(wrapped) + "\n"
