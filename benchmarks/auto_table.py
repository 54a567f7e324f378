"""The default search beside plain UB3, with 100 readings."""

import time

import numpy as np
from links import TRIALS, print_rows

import hil

LINKS = {
    "16 beams, the default": {},
    "The same, source on a beam": {"angle_deg": 0},
    "8 elements, 64 beams": {"elements": 8, "beams": 64},
    "8 elements, 128 beams": {"elements": 8, "beams": 128},
    "64 beams": {"beams": 64},
    "64 beams, three paths": {"beams": 64, "paths": 3},
    "8×8 planar": {"rows": 8, "elements": 8},
    "16 elements, 64 beams, no geometry": {"elements": 16, "beams": 64, "bare": True},
}


def search(policy, seed, bare=False, **link):
    array, started_s = hil.open_backend(seed=seed, **link), time.process_time()
    truth_db = array.true_rss_db()

    def measure(beam):
        array.steer(beam)
        return array.measure(1)[0]

    result = (
        hil.find_beam(measure, len(truth_db), 100, policy)
        if bare
        else hil.align(array, 100, policy)
    )
    is_right = truth_db[result.beam] >= truth_db.max() - 1
    return (
        is_right,
        result.policy != "ub3",
        is_right and bool(result.warnings),
        time.process_time() - started_s,
    )


def row(name, link):
    plain, auto = (
        np.mean([search(policy, seed, **link) for seed in range(TRIALS)], axis=0)
        for policy in ("ub3", "auto")
    )
    rates = (plain[0], auto[0], auto[1], auto[2] / auto[0])
    return name, *(f"{rate:.0%}" for rate in rates), f"{1e3 * (auto[3] - plain[3]):.0f} ms"


if __name__ == "__main__":
    print("| Link | `ub3` | `auto` | Handed over | Right answers that warn | Time added |")
    print("|---" * 6 + "|")
    print_rows(row, list(LINKS.items()))
