"""How often 64 readings end within 1 dB on two axes, at the paper's link."""

import hil

SHAPES = {
    "8×8 planar": {"elements": 8, "rows": 8},
    "16×16 pair": {"elements": 16, "transmit_elements": 16},
}

if __name__ == "__main__":
    for name, shape in SHAPES.items():
        rows = hil.bench(["guided", "ub3-backtrack", "ub3", "sweep"], [64], **shape).results
        print(name, *(f"{row.policy} {row.within_1db_rate:.1%}" for row in rows), sep="   ")
