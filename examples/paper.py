"""From a new policy to a figure and a table for a paper: `python examples/paper.py`."""

import numpy as np

import hil


def two_pass(codebook, budget, rng):
    """Read an even grid with half of the budget. Spend the rest around its strongest beam."""
    beams, grid_size = codebook.beams, budget // 2
    grid = np.arange(grid_size) * beams // grid_size
    levels_db = []
    for beam in grid:
        levels_db.append((yield hil.Probe(int(beam)))[0])

    neighbours = (grid[np.argmax(levels_db)] + np.arange(-2, 3)) % beams
    repeats = (budget - grid_size) // len(neighbours)
    means_db = []
    for beam in neighbours:
        means_db.append((yield hil.Probe(int(beam), repeats)).mean())
    return int(neighbours[np.argmax(means_db)])


if __name__ == "__main__":
    result = hil.bench(
        {"ours": two_pass, "bisect": "bisect", "random": "random"},
        budgets=36,
        elements=16,
        beams=64,
        channel_model="cdl-d",
        snr_db=[-10, -5, 0, 5, 10],
        against="ours",
        trials=200,
    )
    for path in hil.save_figures(result, "paper", "pdf", width_in=3.5, overwrite=True):
        print(path)
    hil.save_table(result, "paper.tex", overwrite=True)
