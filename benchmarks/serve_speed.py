"""What `ub3 serve` adds to a reading, run file included, with a policy that hardly thinks."""

import socket
import subprocess
import sys
import tempfile
import time

READINGS = 4096
SERVE = [sys.executable, "-m", "hil", "serve", "--policy", "sweep"]
SERVE += ["--beams", str(READINGS), "--budget", str(READINGS)]


def seconds_a_reading(incoming, outgoing):
    incoming.readline()
    started_s = time.perf_counter()
    for _ in range(READINGS - 1):
        outgoing.write(b"-61.5\n")
        outgoing.flush()
        incoming.readline()
    return (time.perf_counter() - started_s) / (READINGS - 1)


with tempfile.TemporaryDirectory() as folder:
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE) | {"cwd": folder}
    with subprocess.Popen(SERVE, **pipes) as server:
        print(f"over pipes: {1e3 * seconds_a_reading(server.stdout, server.stdin):.2f} ms")
        server.kill()
    with subprocess.Popen([*SERVE, "--listen", "127.0.0.1:0"], **pipes) as server:
        port = int(server.stderr.readline().rpartition(b":")[2])
        with socket.create_connection(("127.0.0.1", port)) as link, link.makefile("rwb") as stream:
            print(f"over TCP: {1e3 * seconds_a_reading(stream, stream):.2f} ms")
        server.kill()
