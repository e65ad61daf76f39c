"""The options that choose a strategy or a relaxation, and the variant of it."""

from dataclasses import dataclass

# The formulations by name, each with its module and class in `formulations`.
SCHEDULE_FORMULATIONS = {
    "quality": "quality:QualityModel",
    "source": "source:SourceModel",
    "proportion": "proportion:ProportionModel",
}
STEADY_FORMULATIONS = {
    "quality": "pools:PoolModel",
    "source": "pool_source:PoolSourceModel",
    "terminal": "pool_terminal:PoolTerminalModel",
}
FORMULATIONS = tuple(SCHEDULE_FORMULATIONS | STEADY_FORMULATIONS)
STRENGTHENINGS = ("none", "lift", "rlt", "tight")
BASES = (2, 10)


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `solve` and `bound`. None leaves the choice to the strategy or relaxation.

    Attributes:
        strategy, relaxation: The name of the one that runs.
        formulation: How the mixing is written as variables and rows.
        strengthen: Which redundant rows a schedule's formulation gets, to tighten its relaxation.
        method: How the disjunctions of the rules are reformulated.
        base, digits: Of the radix and binary expansions.
        seed: For the random choices in the search for plans.
        rlt: Add reformulation-linearization inequalities to a rank-one relaxation.
        obbt: Narrow the variables' ranges first, by optimization-based bound tightening.
    """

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
