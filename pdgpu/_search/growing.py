"""A list that never changes, and that a longer one is made from in the time of what it adds."""

import functools
from collections.abc import Iterable
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Growing(Generic[Item]):
    """It has the first `count` items of a list that it shares with its extensions."""

    def __init__(self, shared: list[Item]) -> None:
        self._shared, self.count = shared, len(shared)

    @functools.cached_property
    def items(self) -> list[Item]:
        return self._shared[: self.count]

    def extended(self, more: Iterable[Item]) -> "Growing[Item]":
        is_latest = len(self._shared) == self.count
        shared = self._shared if is_latest else self._shared[: self.count]
        shared.extend(more)
        return Growing(shared)
