"""Exact binomial draws for the compiled lattices, tuned for the small means that they meet.

Each inverts the binomial distribution function at a uniform number from NumPy's `Generator`,
so it is exact to rounding. Anything outside the tuned range goes to `Generator.binomial`.
"""

import functools
import math

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ._compiling import inlined, kernel
from ._types import Counts, Floats

LARGEST_INVERTED_MEAN = 30.0  # beyond this, rejection sampling is faster than counting up
TABLE_SIZE = 256
RECIPROCALS = 1 / np.arange(1.0, 129.0)  # with a mean of 30, 128 successes have chance 1e-40
# Taylor series, highest power first, cut where the next term is below rounding error.
LOG_SERIES = tuple(1 / power for power in range(9, 0, -1))  # −log(1 − p)/p, for p ≤ 1/64
EXP_SERIES = tuple(1 / math.factorial(power) for power in range(14, -1, -1))  # for |x| ≤ 1/2


@inlined
def occupied(counts: Counts | Floats, start: int, stop: int) -> tuple[int, int]:
    """The range of sites that need a draw, given what it was a step ago; (size, 0) if none."""
    start, stop = max(start - 1, 0), min(stop + 1, counts.size)
    while start < stop and counts[start] == 0:
        start += 1
    while start < stop and counts[stop - 1] == 0:
        stop -= 1
    return (start, stop) if start < stop else (counts.size, 0)


@inlined
def invert(uniform: float, trials: int, probability: float) -> int:
    """The least k with P(X ≤ k) ≥ `uniform`, for X ~ Binomial(trials, probability ≤ 1/2)."""
    term = math.exp(trials * math.log1p(-probability))
    odds = probability / (1.0 - probability)
    successes = 0
    # The last test stops a sum that rounding has left just short of 1.
    while uniform > term and successes < trials and term > 1e-19:
        uniform -= term
        term *= odds * (trials - successes) * RECIPROCALS[successes]
        successes += 1
    return successes


@kernel
def library_binomial(rng: Generator, trials: int, probability: float) -> int:
    return rng.binomial(trials, probability)


@inlined
def _invertible(trials: int, probability: float) -> bool:
    return trials * probability <= LARGEST_INVERTED_MEAN and probability <= 0.5


@inlined
def binomial(rng: Generator, trials: int, probability: float) -> int:
    """A binomial that is usually 0."""
    if not _invertible(trials, probability):
        return library_binomial(rng, trials, probability)
    uniform = rng.random()
    if uniform >= trials * probability:  # a bound on P(X > 0), which settles most draws
        return 0
    return invert(1.0 - uniform, trials, probability)


@inlined
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    total = 0.0
    for power in range(len(coefficients)):
        total = total * x + coefficients[power]
    return total


@kernel
def invert_many(uniforms: Floats, trials: Counts, probabilities: Floats, out: Counts) -> None:
    """`invert` for a row of sites, or −1 where the answer is 12 or more, or the series fail.

    It has no branch and no library call, so the processor handles several sites at once.
    """
    for i in range(trials.size):
        n, p = float(trials[i]), probabilities[i]
        exponent = -n * p * _polynomial(LOG_SERIES, p)
        term = _polynomial(EXP_SERIES, exponent / 16) ** 16
        remainder, odds, successes = uniforms[i], p / (1.0 - p), 0
        for k in range(12):
            remainder -= term
            successes += remainder > 0
            term *= odds * (n - k) * RECIPROCALS[k]
        out[i] = successes if (p <= 1 / 64) & (exponent >= -8) & (successes < 12) else -1


@kernel
def binomials(
    rng: Generator, trials: Counts, probabilities: Floats, uniforms: Floats, out: Counts
) -> None:
    """A binomial for each entry of `trials`, in `out`. `uniforms` is a work array."""
    for i in range(trials.size):
        uniforms[i] = rng.random()
    invert_many(uniforms, trials, probabilities, out)
    for i in range(trials.size):
        if out[i] < 0:
            n, p = trials[i], probabilities[i]
            out[i] = invert(uniforms[i], n, p) if _invertible(n, p) else library_binomial(rng, n, p)


@inlined
def share(rng: Generator, trials: int, probability: float) -> int:
    """A binomial with any probability, for trials that are usually one or two."""
    if trials > 8:
        return library_binomial(rng, trials, probability)
    successes = 0
    for _ in range(trials):
        successes += rng.random() < probability
    return successes


@inlined
def heads(rng: Generator, tosses: int, bits: int, unused: int) -> tuple[int, int, int]:
    """Binomial(tosses, 1/2), as the ones among that many of some `unused` random `bits`.

    Also returns the bits that are left, and their number. Start with none.
    """
    if tosses > unused:
        if tosses > 53:
            return library_binomial(rng, tosses, 0.5), bits, unused
        bits, unused = int(rng.random() * 2.0**53), 53
    ones = bits & ((1 << tosses) - 1)
    # Add neighbouring bits, then pairs, nibbles and bytes.
    ones -= (ones >> 1) & 0x5555555555555555
    ones = (ones & 0x3333333333333333) + ((ones >> 2) & 0x3333333333333333)
    ones = (ones + (ones >> 4)) & 0x0F0F0F0F0F0F0F0F
    return (ones * 0x0101010101010101) >> 56, bits >> tosses, unused - tosses


@functools.lru_cache(maxsize=4)
def binomial_table(probability: float) -> tuple[Floats, NDArray[np.uint8]]:
    """P(X ≤ k) for each small number of trials, and where in that row to start searching."""
    cumulative = np.ones((TABLE_SIZE, TABLE_SIZE))
    for trials in range(1, TABLE_SIZE):  # Pascal's rule
        cumulative[trials, :trials] = (1 - probability) * cumulative[trials - 1, :trials]
        cumulative[trials, 1:trials] += probability * cumulative[trials - 1, : trials - 1]
    levels = np.arange(TABLE_SIZE) / TABLE_SIZE
    starts = [np.searchsorted(row, levels, side="right") for row in cumulative]
    return cumulative, np.array(starts, dtype=np.uint8)


@inlined
def look_up(uniform: float, trials: int, cumulative: Floats, starts: NDArray[np.uint8]) -> int:
    """The least k with P(X ≤ k) > `uniform`, from a `binomial_table`."""
    successes = np.int64(starts[trials, int(uniform * TABLE_SIZE)])
    while uniform >= cumulative[trials, successes]:
        successes += 1
    return successes  # type: ignore[return-value]
