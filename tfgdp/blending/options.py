"""The choices that pick a paper's method."""

from dataclasses import dataclass

SCHEDULE_FORMULATIONS = ("quality", "source", "proportion")
STEADY_FORMULATIONS = ("quality", "source", "terminal")
STRENGTHENINGS = ("none", "lift", "rlt", "tight")
BASES = (2, 10)


@dataclass(frozen=True, kw_only=True)
class Options:
    """Where a choice is None, the strategy or the relaxation takes its own default."""

    strategy: str = "auto"
    relaxation: str | None = None
    formulation: str | None = None
    strengthen: str | None = None
    method: str = "auto"
    base: int = 2
    digits: int | None = None
    seed: int = 0
    rlt: bool = False
    obbt: bool = False
