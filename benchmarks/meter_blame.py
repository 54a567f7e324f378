"""How often a sweep blames a meter that is sound, on arrays that are not."""

from links import TRIALS, print_rows

import hil

FLAWED = {"elements": 8, "beams": 128, "phase_error_deg": 30, "gain_error_db": 2}
LINKS = {
    "8 flawed elements, 128 beams": FLAWED | {"shadowing_db": 0.3},
    "The same, with 2 dB of noise and three paths": FLAWED | {"paths": 3},
    "16 beams, 0 dB SNR": {"snr_db": 0},
    "No source": {"no_source": True, "beams": 64},
}


def row(name, link):
    results = (hil.sweep(hil.open_backend(seed=seed, **link)) for seed in range(TRIALS))
    return name, f"{sum('meter' in ' '.join(each.warnings) for each in results) / TRIALS:.1%}"


if __name__ == "__main__":
    print_rows(row, list(LINKS.items()))
