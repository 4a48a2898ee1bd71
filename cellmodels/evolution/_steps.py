"""One step of case I's lattice in NumPy: with a draw for each cell, or for each site."""

import numpy as np
from numpy.random import Generator

from .. import _stepping
from .._types import Counts, Floats


def vary_cells(counts: Counts, variation: float, leftward: float, rng: Generator) -> Counts:
    site = np.repeat(np.arange(counts.size), counts)  # one entry for each cell
    varies = rng.random(site.size) < variation
    # The paper prints λ/2 for this threshold; without a bias, it must be 1/2.
    site[varies] += np.where(rng.random(varies.sum()) < leftward, -1, 1)
    site = site.clip(0, counts.size - 1)  # a move out of the domain is abandoned
    return np.bincount(site, minlength=counts.size)


def renew_cells(counts: Counts, divides: Floats, dies: Floats, rng: Generator) -> Counts:
    site = np.repeat(np.arange(counts.size), counts)
    draw = rng.random(site.size)
    born = site[draw < divides[site]]
    dead = site[(draw >= divides[site]) & (draw < divides[site] + dies[site])]
    return counts + np.bincount(born, minlength=counts.size) - np.bincount(dead, None, counts.size)


def vary_sites(counts: Counts, variation: float, leftward: float, rng: Generator) -> Counts:
    movers = rng.binomial(counts, variation)
    left = rng.binomial(movers, leftward)
    rightward = (movers - left)[..., :-1] - left[..., 1:]  # moves off the ends are abandoned
    return np.asarray(counts - np.diff(rightward, prepend=0, append=0))


def renew_sites(counts: Counts, divides: Floats, dies: Floats, rng: Generator) -> Counts:
    born, dead = _stepping.choose(counts, [divides, dies], rng)
    return np.asarray(counts + born - dead)
