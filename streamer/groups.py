"""Per-vessel operations on a whole batch, without a loop over vessels."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from streamer.arrays import Bools, Ints

Values = NDArray[Any]


class Groups:
    """Runs of consecutive rows. `carried` arguments hold one value a run, left by earlier batches."""

    def __init__(self, begins: Bools) -> None:
        self.begins = begins
        self.first = np.flatnonzero(begins)
        self.last = np.append(self.first[1:], len(begins))[: len(self.first)] - 1
        self.of_row = np.cumsum(begins) - 1

    @classmethod
    def by(cls, keys: Ints) -> Self:
        begins = np.ones(len(keys), np.bool_)
        np.not_equal(keys[1:], keys[:-1], out=begins[1:])
        return cls(begins)

    def __len__(self) -> int:
        return len(self.first)

    def previous(self, values: Values, carried: Any) -> Values:
        """Each row's predecessor."""
        shifted = np.empty_like(values)
        shifted[1:] = values[:-1]
        shifted[self.first] = carried
        return shifted

    def latest_row(self, marked: Bools) -> Ints:
        """The last marked row of the run up to each row, or -1."""
        rows = np.maximum.accumulate(np.where(marked | self.begins, np.arange(len(marked)), 0))
        return np.where(marked[rows], rows, -1)

    def latest(self, marked: Bools, values: Values, carried: Any) -> Values:
        """The value at the last marked row up to each row."""
        values = values.copy()
        unmarked = ~marked[self.first]
        values[self.first[unmarked]] = np.broadcast_to(carried, (len(self), *values.shape[1:]))[unmarked]
        return values.take(
            np.maximum.accumulate(np.where(marked | self.begins, np.arange(len(marked)), 0)), 0
        )

    def totals(self, values: Ints, carried: Any = 0) -> Ints:
        """Running totals along the last axis."""
        totals = np.cumsum(values, axis=-1, dtype=np.int64)
        before = totals[..., self.first] - values[..., self.first] - carried
        totals -= before.take(self.of_row, axis=-1)
        return totals


def grouping_order(keys: Ints) -> Ints:
    """A stable argsort of keys below 2**31, by way of NumPy's much faster plain sort."""
    return np.sort(keys << 32 | np.arange(len(keys))) & 0xFFFFFFFF


def counting(counts: Ints) -> tuple[Ints, Ints]:
    """For counts [2, 3]: the owners [0, 0, 1, 1, 1] and the numbers [0, 1, 0, 1, 2]."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
