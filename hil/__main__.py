"""Where `ub3` starts. The imports take a while, and Ctrl-C during them must end it quietly."""

import os
import signal
import sys


def main() -> None:
    signal.signal(signal.SIGINT, _leave)
    from hil.cli.main import main as run

    run()


def _leave(number: int, frame: object) -> None:
    """Nothing is open yet, and an exception inside an import may turn into any other."""
    print("ub3: interrupted.", file=sys.stderr, flush=True)
    os._exit(130)


if __name__ == "__main__":
    main()
