"""The benchmarks' stopwatch."""

import timeit


def seconds(work):
    """The best of three, which leaves out what else the machine was doing."""
    return min(timeit.repeat(work, number=1, repeat=3))
