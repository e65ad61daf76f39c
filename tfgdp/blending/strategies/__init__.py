"""Ways to find plans and to prove them. A strategy is `run(search, options)`."""

from tfgdp.blending.registry import SCHEDULE, STEADY, Entry, Registry

_MODEL = "formulation strengthen"

STRATEGIES = Registry(
    "strategy",
    __name__,
    [
        Entry("auto", SCHEDULE, "auto:run", f"{_MODEL} seed"),
        Entry("direct", SCHEDULE, "direct:run", _MODEL),
        Entry("radix-heuristic", SCHEDULE, "radix:heuristic", f"{_MODEL} base digits"),
        Entry("radix-bracket", SCHEDULE, "radix:bracket", f"{_MODEL} base digits"),
        Entry("radix", SCHEDULE, "radix:run", f"{_MODEL} base digits"),
        Entry("split", SCHEDULE, "split:run", f"{_MODEL} digits", "source"),
        Entry("decomposition", SCHEDULE, "decomposition:run", _MODEL),
        Entry("auto", STEADY, "auto:run", "formulation seed obbt"),
        Entry("direct", STEADY, "direct:run", "formulation obbt"),
        Entry("radix-heuristic", STEADY, "radix:heuristic", "formulation base digits obbt"),
        Entry("radix-bracket", STEADY, "radix:bracket", "formulation base digits obbt"),
        Entry("radix", STEADY, "radix:run", "formulation base digits obbt"),
        Entry("lagrangian", STEADY, "lagrangian:run", "seed obbt"),
        Entry("binary", STEADY, "binary:run", "formulation digits obbt"),
        Entry("local", STEADY, "local:run", "seed"),
    ],
)
