"""Throughput while the source moves or is blocked: 16 elements, 64 beams, 30,000 slots."""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import hil

SEEDS = range(int(sys.argv[1]) if len(sys.argv) > 1 else 10)
BLOCKED = {"snr_db": 10, "blockage_db": 30, "blockage_slots": 300, "blockage_every": 4000}
LINKS = {
    "Still": {"angle_deg": 10},
    **{
        f"{speed}° a slot": {"angle_deg": -45, "speed_deg_per_slot": speed}
        for speed in (0.003, 0.01, 0.03)
    },
    "16 beams, 0.003°": {"angle_deg": -45, "speed_deg_per_slot": 0.003, "beams": 16},
    "Blocked": {"angle_deg": 10, **BLOCKED},
    "Weak, 0.01°": {"angle_deg": -45, "speed_deg_per_slot": 0.01, "snr_db": -2},
}
TRACKERS = {
    "`follow`": {"policy": "follow"},
    "`uba`": {"policy": "uba"},
    "`mamba`": {"policy": "mamba"},
    "`guided`, every 3,000 slots": {"policy": "guided", "budget": 32},
    "`guided`, every 300": {"policy": "guided", "budget": 20, "period": 300, "periods": 100},
    "`guided`, `--realign-drop 4`": {"policy": "guided", "budget": 32, "realign_drop_db": 4},
}


def throughput(tracker, link, seed):
    with hil.open_backend("sim", **{"elements": 16, "beams": 64, "seed": seed} | link) as backend:
        return hil.track(backend, seed=seed, **tracker).throughput


def row(name):
    means = (
        np.mean([throughput(TRACKERS[name], link, s) for s in SEEDS]) for link in LINKS.values()
    )
    return f"| {name} | " + " | ".join(f"{mean:.1%}" for mean in means) + " |"


if __name__ == "__main__":
    print("| Policy | " + " | ".join(LINKS) + " |\n|" + "---|" * (len(LINKS) + 1))
    with ProcessPoolExecutor() as pool:
        print("\n".join(pool.map(row, TRACKERS)))
