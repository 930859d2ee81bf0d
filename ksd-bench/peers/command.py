"""The whole `ksd test` process, on normal draws in `.npy` files."""

import json
import subprocess
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from peers import Matrix
from timing import Timer, warm

REPLICATES = 1000
CHAINS = 4


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    outcome: dict[str, Any]

    def rejects(self) -> bool:
        return bool(self.outcome["verdict"] == "reject")


@dataclass(frozen=True)
class Sample:
    """AR(1) chains on the standard normal. `shift` and `stretch` act on the first parameter."""

    n: int
    dim: int
    precision: str = "f64"
    rho: float = 0.5
    shift: float = 0.0
    stretch: float = 1.0
    seed: int = 0

    def chains(self) -> Matrix:
        shape = (CHAINS, self.n // CHAINS, self.dim)
        values = np.random.default_rng(self.seed).normal(size=shape)
        for t in range(1, shape[1] if self.rho else 0):
            values[:, t] = self.rho * values[:, t - 1] + (1 - self.rho**2) ** 0.5 * values[:, t]
        values[..., 0] = self.shift + self.stretch * values[..., 0]
        return values.astype(np.float32 if self.precision == "f32" else np.float64, copy=False)

    def draws(self) -> Matrix:
        return self.chains().reshape(-1, self.dim)

    def megabytes(self) -> float:
        """Of the draws and the scores."""
        return 2 * self.n * self.dim * (4 if self.precision == "f32" else 8) / 1e6

    def bandwidth(self) -> float:
        """About the median distance."""
        return float(np.sqrt(2 * self.dim))

    def fixed_flags(self) -> str:
        """The flags under which the command computes what the peers do."""
        return f"--iid --precondition none --bandwidth {self.bandwidth()}"

    def exact_flags(self) -> str:
        """The same for their test, which is not the default."""
        return f"{self.fixed_flags()} --method exact"

    def __str__(self) -> str:
        return f"n = {self.n:,}, d = {self.dim:,}" + (", f32" if self.precision == "f32" else "")


@dataclass(frozen=True)
class Ksd:
    binary: Path
    folder: Path

    def files(self, sample: Sample) -> list[Path]:
        return [self.folder / f"{part}-{hash(sample):x}.npy" for part in ("draws", "scores")]

    def run(self, sample: Sample, flags: str = "", subcommand: str = "test") -> Run:
        """With the scores given, unless the flags give a formula."""
        draws, scores = self.files(sample)
        if not draws.exists():
            chains = sample.chains()
            np.save(draws, chains)
            np.save(scores, -chains)
        launcher = [sys.executable, "-S", str(Path(__file__).with_name("launch.py"))]
        target = [] if "--log-density" in flags else ["--scores", str(scores)]
        test = [str(self.binary), subcommand, str(draws), *target]
        options = f"--json --precision {sample.precision} {flags}"
        output = subprocess.check_output(launcher + test + options.split(), text=True)
        report, cost = output.rstrip().rsplit("\n", 1)
        seconds, peak = map(float, cost.split())
        return Run(seconds, peak / 1e6, json.loads(report))

    def forget(self, sample: Sample) -> None:
        for file in self.files(sample):
            file.unlink()

    def timer(self, sample: Sample, flags: str = "") -> Timer:
        return warm(lambda: self.run(sample, flags).seconds)

    def passing(self, sample: Sample) -> Sample:
        """One correct sample in twenty is rejected, and then takes the time of a rejection."""
        for seed in range(5):
            if not self.run(replace(sample, seed=seed)).rejects():
                return replace(sample, seed=seed)
        raise SystemExit(f"five correct samples of {sample} were rejected")
