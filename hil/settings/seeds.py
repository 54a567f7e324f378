"""Every run has a seed, so that it can be repeated."""

import secrets

from drivers.errors import check_count


def settle_seed(seed: int | None) -> int:
    """None draws a seed, which the result then states."""
    return secrets.randbits(31) if seed is None else check_count("seed", seed, 0, 2**63 - 1)
