"""Throughput while the source moves or is blocked: 16 elements, 64 beams, 30,000 slots."""

import sys

import hil

TRIALS = int(sys.argv[1]) if len(sys.argv) > 1 else 4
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
GUIDED = {"policies": "guided", "budgets": 32}
TRACKERS = {
    **{f"`{name}`": {"policies": name} for name in ("follow", "uba", "mamba")},
    "`guided`, every 3,000 slots": GUIDED,
    "`guided`, every 300": GUIDED | {"budgets": 20, "period": 300, "periods": 100},
    "`guided`, `--realign-drop 4`": GUIDED | {"realign_drop_db": 4},
}
USUAL = {"elements": 16, "beams": 64, "periods": 10, "trials": TRIALS}

if __name__ == "__main__":
    print("| Policy | " + " | ".join(LINKS) + " |\n|" + "---|" * (len(LINKS) + 1))
    for name, tracker in TRACKERS.items():
        rows = (hil.bench(**USUAL | link | tracker).results[0] for link in LINKS.values())
        print(f"| {name} | " + " | ".join(f"{row.throughput:.1%}" for row in rows) + " |")
