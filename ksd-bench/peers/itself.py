"""The command beside itself: what size, a rejection, a formula, precision and threads cost."""

from dataclasses import replace

from command import Ksd, Sample
from timing import Timer, heading, in_turns, row

FORMULA = "--log-density sum(normal_lpdf(x,0,1))"


def ratios(ksd: Ksd, rounds: int) -> None:
    def compare(name: str, first: Timer, second: Timer) -> None:
        seconds = in_turns([first, second], rounds)
        row(name, *(f"{time:.3f}" for time in seconds), f"{seconds[0] / seconds[1]:.2f}")

    heading("Comparison", "First (s)", "Second (s)", "Ratio")
    for sample in (ksd.passing(Sample(4000, dim)) for dim in (10, 100, 500)):
        faulty = replace(sample, stretch=1.3)
        if not ksd.run(faulty).rejects():
            raise SystemExit(f"a spread 30% off was missed at {sample}")
        compare(f"a rejection against a pass, {sample}", ksd.timer(faulty), ksd.timer(sample))
    for n in (6000, 100_000):
        many, few = (ksd.timer(ksd.passing(Sample(size, 10))) for size in (10 * n, n))
        compare(f"{10 * n:,} draws against {n:,}", many, few)
    wide = ksd.passing(Sample(4000, 1000))
    compare(f"a formula against given scores, {wide}", ksd.timer(wide, FORMULA), ksd.timer(wide))
    small = ksd.passing(Sample(4000, 10))
    single = replace(small, precision="f32")
    compare(f"f64 against f32, {small}", ksd.timer(small), ksd.timer(single))
    for sample in (small, ksd.passing(Sample(10_000, 10))):
        one, two = (ksd.timer(sample, f"--threads {count}") for count in (1, 2))
        compare(f"one thread against two, {sample}", one, two)


def memory(ksd: Ksd) -> None:
    heading("Sample", "Seconds", "Input (MB)", "Peak (MB)", "Ratio", "First finding")
    for sample in (Sample(1_000_000, 10), Sample(4000, 10_000, shift=0.25)):
        run, given = ksd.run(sample), sample.megabytes()
        first = [f"{found['kind']} of {found['parameters']}" for found in run.outcome["findings"]]
        cost = (f"{run.seconds:.1f}", f"{given:.0f}", f"{run.megabytes:.0f}")
        row(sample, *cost, f"{run.megabytes / given:.1f}", "".join(first[:1]))
        ksd.forget(sample)


def growth(ksd: Ksd) -> None:
    heading("Method", "Sample", "Seconds", "Peak (MB)")
    exact = [(1000, 10), (10_000, 10), (50_000, 10), (10_000, 100)]
    linear = [(10_000, 10), (100_000, 10), (1_000_000, 10), (100_000, 100)]
    methods = {"combined": linear, "exact": exact, "nystrom": linear, "linear": linear}
    for method, sizes in methods.items():
        for sample in (Sample(n, dim, rho=0) for n, dim in sizes):
            runs = [ksd.run(sample, f"--method {method}")]
            if runs[0].seconds < 3:
                runs += [ksd.run(sample, f"--method {method}") for _ in range(2)]
            run = sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]
            row(method, sample, f"{run.seconds:.3f}", f"{run.megabytes:.0f}")
