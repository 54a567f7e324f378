"""The readings that each search needs for 95%, against the number of elements, as a figure."""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

import hil

ELEMENTS, TRIALS, MOST_MISSES = (16, 64, 256, 1024), 20, 1
BUDGETS = np.round(6 * 2 ** (np.arange(13) / 2)).astype(int).tolist()
SEARCHES = ("guided", "guided, narrow beams", "coarse-fine", "hosub", "ub3")


def is_miss(search, elements, budget, seed):
    """Two beams to a beam width, with 30 dB of SNR on the best."""
    link = {"shadowing_db": 0.5, "phase_error_deg": 10, "snr_db": 30 - 10 * np.log10(elements)}
    array = hil.open_backend(elements=elements, beams=2 * elements, seed=seed, **link)
    if "narrow" not in search:
        return hil.align(array, budget, search, seed).loss_db > 1

    def measure(beam):
        array.steer(beam)
        return array.measure(1)[0]

    truth_db = array.true_rss_db()
    return (
        truth_db[hil.find_beam(measure, array.codebook, budget, "guided").beam] < truth_db.max() - 1
    )


def is_enough(search, elements, budget):
    misses = 0
    for seed in range(TRIALS):
        try:
            misses += is_miss(search, elements, budget, seed)
        except hil.UsageError:  # too small a budget
            return False
        if misses > MOST_MISSES:
            return False
    return True


def needed(search, elements):
    return next((budget for budget in BUDGETS if is_enough(search, elements, budget)), np.nan)


if __name__ == "__main__":
    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes = figure.subplots()
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as pool:
        found = {name: pool.map(needed, [name] * len(ELEMENTS), ELEMENTS) for name in SEARCHES}
        for (name, budgets), marker in zip(found.items(), "os^Dv", strict=True):
            print(name, budgets := list(budgets), flush=True)
            never = f", never with up to {BUDGETS[-1]:,}" * bool(np.isnan(budgets).all())
            axes.loglog(ELEMENTS, budgets, marker=marker, label=name + never)
    axes.set(xlabel="Elements", ylabel="Readings for 95% within 1 dB")
    axes.set_xticks(ELEMENTS, map(str, ELEMENTS))
    axes.set_xticks([], minor=True)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(color="#E5E7EB")
    axes.legend(frameon=False)
    figure.savefig(Path(__file__).parent.parent / "docs" / "img" / "large-arrays.png", dpi=130)
