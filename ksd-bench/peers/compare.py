"""Times `ksd test` beside its peers and beside itself, and prints tables."""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

import itself
import others
import refinement
import repair
import scores
from command import Ksd


def main() -> None:
    tables: dict[str, Callable[[Ksd], None]] = {
        "jax": lambda ksd: others.beside_jax(ksd, options.rounds, options.baseline),
        "stein-thinning": lambda ksd: others.beside_stein_thinning(ksd, options.rounds),
        "thinning": lambda ksd: others.thinning(ksd, options.rounds),
        "power": lambda ksd: others.equal_power(ksd, options.rounds),
        "scores": lambda _: scores.beside_jax_and_stan(
            options.ksd.with_name("ksd-bench"), options.rounds
        ),
        "refinement": lambda _: refinement.beside_nutpie(options.rounds),
        "importance": lambda _: refinement.beside_importance(options.rounds),
        "repair": lambda _: repair.beside_nuts(options.rounds, options.models),
        "series": lambda _: repair.long_series(),
        "ratios": lambda ksd: itself.ratios(ksd, options.rounds),
        "memory": itself.memory,
        "growth": itself.growth,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ksd", type=Path, required=True, help="the binary to time")
    parser.add_argument("--only", nargs="+", choices=tables, default=tables, help="which tables")
    parser.add_argument("--rounds", type=int, default=5, help="turns behind each median")
    parser.add_argument(
        "--baseline",
        type=Path,
        help="a further peer: a script that defines median_seconds(n, d, replicates, precision)",
    )
    parser.add_argument(
        "--models",
        type=Path,
        help="other hierarchies to repair: a script that defines MODELS and truth(name)",
    )
    options: argparse.Namespace = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in options.only:
            tables[name](Ksd(options.ksd, Path(folder)))


if __name__ == "__main__":
    main()
