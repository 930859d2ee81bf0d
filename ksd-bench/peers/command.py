"""The whole `ksd test` process, on normal draws in `.npy` files."""

import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from peers import Matrix, Result

REPLICATES = 1000


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    result: Result


@dataclass(frozen=True)
class Sample:
    """Draws whose means are all off by `shift`, with the scores of the standard normal."""

    n: int
    dim: int
    precision: str = "f64"
    shift: float = 0.0

    def draws(self) -> Matrix:
        values = np.random.default_rng(0).normal(self.shift, size=(self.n, self.dim))
        return values.astype(np.float32 if self.precision == "f32" else np.float64)

    def bandwidth(self) -> float:
        """About the median distance."""
        return float(np.sqrt(2 * self.dim))

    def fixed_flags(self) -> str:
        """The flags under which nothing is chosen from the draws."""
        return f"--iid --precondition none --bandwidth {self.bandwidth()}"

    def __str__(self) -> str:
        return f"n = {self.n:,}, d = {self.dim}, {self.precision}"


@dataclass(frozen=True)
class Ksd:
    binary: Path
    folder: Path

    def run(self, sample: Sample, flags: str, replicates: int = REPLICATES) -> Run:
        name = f"{sample.n}-{sample.dim}-{sample.precision}-{sample.shift}.npy"
        draws, scores = self.folder / f"draws-{name}", self.folder / f"scores-{name}"
        if not draws.exists():
            np.save(draws, sample.draws())
            np.save(scores, -sample.draws())
        launcher = [sys.executable, "-S", str(Path(__file__).with_name("launch.py"))]
        test = [str(self.binary), "test", str(draws), "--scores", str(scores)]
        options = f"--json --replicates {replicates} --precision {sample.precision} {flags}"
        output = subprocess.check_output(launcher + test + options.split(), text=True)
        report, cost = output.rstrip().rsplit("\n", 1)
        outcome, (seconds, peak) = json.loads(report), map(float, cost.split())
        return Run(seconds, peak / 1e6, Result(outcome["v_statistic"], outcome["p_value"]))
