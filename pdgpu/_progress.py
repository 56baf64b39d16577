"""Progress on standard error."""

import contextlib
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def gap_meter(shown: bool) -> Iterator[Callable[[float, float], None] | None]:
    """Yields what the solver tells its bounds to."""
    if not shown:
        yield None
        return
    from tqdm import tqdm

    with tqdm(desc="coarse levels", bar_format="[{elapsed}] {desc}") as bar:

        def report(lower: float, upper: float) -> None:
            gap = 1 - lower / upper if upper > lower else 0
            bar.set_description_str(f"{lower:.10g} <= distance <= {upper:.10g}, gap {gap:.1e}")

        yield report


@contextlib.contextmanager
def pair_counter(
    shown: bool, pairs: int, title: str | None = None
) -> Iterator[Callable[[int], object]]:
    """Yields what to call with each number of finished pairs."""
    if not shown:
        yield lambda finished: None
        return
    from tqdm import tqdm

    with tqdm(total=pairs, desc=title, unit="pair", unit_scale=True) as bar:
        yield bar.update


@contextlib.contextmanager
def step_meter(shown: bool, quantity: str) -> Iterator[Callable[[float], object]]:
    """Yields what to call with the quantity's value at each step."""
    if not shown:
        yield lambda value: None
        return
    from tqdm import tqdm

    with tqdm(unit="step") as bar:

        def report(value: float) -> None:
            bar.set_postfix_str(f"{quantity} {value:.8g}", refresh=False)
            bar.update()

        yield report
