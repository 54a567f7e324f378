"""The tables of docs/paper.md."""

import numpy as np

import hil

TRIALS = 10_000


class Triangle(hil.Backend):
    """The authors' first instance: 80 means that rise by 1.02 to beam 59, then fall by 3.1."""

    codebook = hil.Codebook(80)
    rng = np.random.default_rng(0)

    def steer(self, beam):
        self.mean = -(60 / 59) * (59 - beam) if beam <= 59 else -(59 / 19) * (beam - 59)

    def measure(self, count):
        return self.rng.normal(self.mean, 5, count)


if __name__ == "__main__":
    policies = ["ub3", "lse", "halving", "sweep", "hba", "hosub"]
    for beams, budget in [(16, 100), (64, 500), (128, 1000)]:
        for row in hil.bench(policies, [budget], beams=[beams], trials=TRIALS).results:
            print(
                f"K {beams:3} T {budget:4} {row.policy:8} best {1 - row.error_rate:.1%} "
                f"readings {row.mean_readings:5.1f} throughput {row.throughput:.1%} "
                f"power {row.mean_power_ratio:.1%}"
            )
    for row in hil.bench(["ub3"], [500], beams=[16, 64, 128], trials=TRIALS).results:
        print(f"K {row.beams:3} T  500 ub3 error {row.error_rate:.1%}")
    for policy in ["ub3", "halving", "lse"]:
        errors = [hil.align(Triangle(), 600, policy).beam != 59 for _ in range(TRIALS // 2)]
        print(f"triangle {policy:8} error {np.mean(errors):.1%}")
