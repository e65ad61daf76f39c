"""Upper bounds on profit. A relaxation is `bound(search, options) -> float`.

The bound is inf if none was found in time, and −inf if the relaxation has no solution.
"""

from tfgdp.blending.registry import SCHEDULE, STEADY, Entry, Registry

_MODEL = "formulation strengthen"
_RANK_ONE = ("formulation rlt obbt", "source terminal")
_BINARY = ("formulation digits rlt obbt", "source terminal")

RELAXATIONS = Registry(
    "relaxation",
    __name__,
    [
        Entry("mccormick", SCHEDULE, "mccormick:bound", _MODEL),
        Entry("radix", SCHEDULE, "radix:bound", f"{_MODEL} base digits"),
        Entry("split", SCHEDULE, "split:bound", f"{_MODEL} digits", "source"),
        Entry("mccormick", STEADY, "mccormick:bound", "formulation obbt"),
        Entry("radix", STEADY, "radix:bound", "formulation base digits obbt"),
        Entry("lagrangian", STEADY, "lagrangian:bound", "obbt"),
        Entry("column", STEADY, "rank_one:bound", *_RANK_ONE),
        Entry("row", STEADY, "rank_one:bound", *_RANK_ONE),
        Entry("intersection", STEADY, "rank_one:bound", *_RANK_ONE),
        Entry("row-column", STEADY, "rank_one:bound", *_RANK_ONE),
        Entry("binary-column", STEADY, "rank_one:bound", *_BINARY),
        Entry("binary-row", STEADY, "rank_one:bound", *_BINARY),
    ],
)
