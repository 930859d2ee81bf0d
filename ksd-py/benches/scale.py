"""The Python call beside the command, and 20 million draws on workers of 1 GB."""

import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import dask.array as da
import ksd
import numpy as np
from distributed import Client, LocalCluster


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def beside_the_command(binary: str, folder: Path) -> None:
    for n, rounds in [(4000, 41), (1_000_000, 5)]:
        draws = np.random.default_rng(0).normal(size=(4, n // 4, 10))
        files = [folder / "draws.npy", folder / "scores.npy"]
        np.save(files[0], draws)
        np.save(files[1], -draws)
        call = partial(ksd.test, draws, -draws, progress=False)
        command = partial(subprocess.check_output, [binary, "test", files[0], "--scores", files[1]])
        ratio = statistics.median(seconds(call) / seconds(command) for _ in range(rounds))
        print(f"n = {n:,}: the call takes {ratio:.2f} of the command's time")


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def on_a_cluster() -> None:
    workers = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": "1GB"}
    with (
        LocalCluster(host="127.0.0.1", dashboard_address=None, **workers) as cluster,
        Client(cluster) as client,
    ):
        draws = da.random.default_rng(0).normal(size=(4, 5_000_000, 10), chunks=(1, 250_000, 10))
        draws = draws * np.array([1.002] + 9 * [1.0])
        elapsed = seconds(lambda: print(ksd.test(draws, -draws)))
        peak = max(client.run(peak_megabytes).values())
        print(
            f"{elapsed:.0f} s; a worker peaks at {peak:.0f} MB, and the client at {peak_megabytes():.0f}"
        )


if __name__ == "__main__":
    # A process inherits its parent's peak memory, so the cluster comes first.
    on_a_cluster()
    with tempfile.TemporaryDirectory() as folder:
        beside_the_command(sys.argv[1], Path(folder))
