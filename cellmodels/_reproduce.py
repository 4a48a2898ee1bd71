"""The paper's five figures at full size, and a table of lattice, PDE and theory."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from . import evolution, invasion, plots

Row = tuple[str, float, float, float | None]  # what, on the lattice, in the PDE, in theory


def _evolution(seed: int) -> tuple[list[Figure], list[Row]]:
    untreated = evolution.Model()
    treated = replace(untreated, dose=evolution.lethal_dose(untreated, 80))
    times = np.linspace(0, 100, 401)
    cases = {
        label: [evolution.simulate(model, times, rng=seed), evolution.solve(model, times)]
        for label, model in {"no drug": untreated, "LD80": treated}.items()
    }
    theory = [evolution.steady_state(untreated), evolution.steady_state(treated)]
    rows: list[Row] = [
        (
            f"{label}: {name}",
            getattr(lattice, name)[-1],
            getattr(pde, name)[-1],
            getattr(limit, name),
        )
        for (label, (lattice, pde)), limit in zip(cases.items(), theory, strict=True)
        for name in ("size", "mean", "variance")
    ]
    figures = [
        plots.histories(cases),
        plots.final_densities(cases, theory=theory),
        plots.moments(cases, theory=theory),
    ]
    return figures, rows


def _invasion(
    model: invasion.Model, times: list[float], wave: invasion.TravellingWave, seed: int
) -> tuple[list[Figure], list[Row]]:
    lattice, pde = invasion.simulate(model, times, rng=seed), invasion.solve(model, times)

    def speed(result: invasion.Result) -> float:
        return float((result.front[-1] - result.front[-2]) / (times[-1] - times[-2]))

    def centre(result: invasion.Result) -> float:
        return float(np.average(result.x, weights=result.healthy[-1]))

    rows: list[Row] = [
        ("cancer cells", lattice.cancer_size[-1], pde.cancer_size[-1], None),
        ("healthy cells", lattice.healthy_size[-1], pde.healthy_size[-1], model.healthy_size),
        ("healthy centre of mass", centre(lattice), centre(pde), None),
        (f"speed since t = {times[-2]:g}", speed(lattice), speed(pde), wave.speed),
    ]
    return [plots.profiles([lattice, pde])], rows


def _sections(seed: int) -> Iterator[tuple[str, list[Figure], list[Row]]]:
    yield "Figures 1-3, t = 100", *_evolution(seed)
    apart = invasion.Model()
    yield (
        "Figure 4, t = 200",
        *_invasion(apart, [50, 120, 200], invasion.travelling_wave(apart), seed),
    )
    mixing = invasion.Model(mobility_healthy=1e-10, mobility_cancer=2e-10)
    free_front = invasion.travelling_wave(mixing, healthy_size=0)  # it leaves the band behind
    yield "Figure 5, t = 100", *_invasion(mixing, [50, 75, 100], free_front, seed)


def _cell(value: float | None) -> str:
    text = "-" if value is None else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:z.4f}"
    return f"{text:>12}"


def reproduce(folder: Path, seed: int) -> str:
    """Write figure1.png to figure5.png in `folder`, and return the table."""
    lines, number = [], 0
    for title, figures, rows in _sections(seed):
        for figure in figures:
            number += 1
            figure.savefig(folder / f"figure{number}.png", dpi=200)
            plt.close(figure)
        lines.append(f"{title:<28}{'lattice':>12}{'PDE':>12}{'theory':>12}")
        lines += [f"  {name:<26}{''.join(map(_cell, values))}" for name, *values in rows]
        lines.append("")
    return "\n".join([*lines, f"The lattice columns are single runs, with seed {seed}."])
