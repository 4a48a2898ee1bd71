"""One step of case II's lattice in NumPy: with a draw for each cell, or for each site."""

import numpy as np
from numpy.random import Generator

from .. import _stepping
from .._types import Counts, Floats


def renew_cells(cancer: Counts, net: Floats, rng: Generator) -> Counts:
    site = np.repeat(np.arange(cancer.size), cancer)  # one entry for each cell
    acts = rng.random(site.size) < np.abs(net)[site]
    events = np.bincount(site[acts], minlength=cancer.size)
    return cancer + np.where(net > 0, events, -events)


def move_cells(counts: Counts, chances: Floats, neighbours: Counts, rng: Generator) -> Counts:
    site, running = np.repeat(np.arange(counts.size), counts), np.cumsum(chances, axis=0)
    moves = rng.random(site.size) < running[-1, site]
    start = site[moves]
    # The second draw is conditioned on moving, which the paper leaves unsaid.
    way = np.sum(rng.random(start.size) >= running[:, start] / running[-1, start], axis=0)
    site[moves] = neighbours[way, start]
    return np.bincount(site, minlength=counts.size)


def renew_sites(cancer: Counts, net: Floats, rng: Generator) -> Counts:
    events = rng.binomial(cancer, np.abs(net))
    return cancer + np.where(net > 0, events, -events)


def move_sites(counts: Counts, chances: Floats, neighbours: Counts, rng: Generator) -> Counts:
    movers = _stepping.choose(counts, chances, rng)
    counts = counts - movers.sum(axis=0)
    np.add.at(counts, neighbours.ravel(), movers.ravel())
    return np.asarray(counts)
