from collections.abc import Callable, Sequence
from typing import Literal, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.floating]
_Progress: TypeAlias = Callable[[str, float], object]

def command(arguments: Sequence[str]) -> int: ...
def merge(left: bytes, right: bytes) -> bytes: ...
def thin(
    test: Test, sample: Sample, size: int, entropy: float, progress: _Progress
) -> tuple[list[int], list[str]]: ...
def weights(test: Test, sample: Sample, progress: _Progress) -> tuple[list[float], list[str]]: ...
def fitted(
    test: Test,
    data: Sample,
    fit: Callable[[_Floats], tuple[object, _Floats]],
    simulate: Callable[[object, int, int], _Floats],
    progress: _Progress,
) -> tuple[
    Literal["reject", "not_rejected", "inconclusive"],
    float,
    float,
    float,
    list[float],
    list[str],
    str,
]: ...
def svgd(
    start: Sample,
    score: Callable[[_Floats], _Floats] | None,
    steps: int,
    step: float,
    progress: _Progress,
) -> NDArray[np.float64]: ...

@final
class Test:
    def __init__(self, options: dict[str, object]) -> None: ...
    def pilot_rows(self, chain_lengths: Sequence[int], dim: int) -> list[int]: ...

@final
class Sample:
    names: list[str]
    other_layout: Literal["chains-first", "draws-first"] | None
    def __init__(self, settings: dict[str, object]) -> None: ...
    def with_scores(self, scores: _Floats, log_p: _Floats | None = None) -> Sample: ...
    def moved(self, values: _Floats, names: list[str]) -> Sample: ...
    def scores(self) -> NDArray[np.float64]: ...
    def values(self) -> NDArray[np.float64]: ...

@final
class Outcome:
    verdict: str
    def __init__(
        self,
        test: Test,
        sample: Sample,
        target: Callable[[_Floats], tuple[float, list[float]]] | None,
        progress: _Progress | None,
    ) -> None: ...
    def with_remarks(
        self, left_out: list[str], notes: list[str], warnings: list[str]
    ) -> Outcome: ...
    def json(self) -> str: ...
    def text(self) -> str: ...
    def html(self) -> str: ...
    def replicates(self) -> list[float]: ...
    def points(self, figure: str, name: str) -> list[list[tuple[float, float]]]: ...

@final
class Ranked:
    winner: str | None
    def __init__(
        self, test: Test, runs: list[Sample], labels: list[str], progress: _Progress
    ) -> None: ...
    def written(self, notes: list[str], warnings: list[str]) -> list[str]: ...

@final
class Chunked:
    def __init__(self, test: Test, chain_lengths: Sequence[int], pilot: Sample) -> None: ...
    def sums(self, first_row: int, draws: _Floats, scores: _Floats | None) -> bytes: ...
    def finish(self, sums: bytes) -> Outcome: ...
