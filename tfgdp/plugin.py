"""Importing this module registers the Pyomo transformation `gdp.true_false`."""

from contextlib import suppress
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.common.config import ConfigDict, ConfigValue, In
from pyomo.core.base import Transformation, TransformationFactory, Var
from pyomo.core.util import target_list
from pyomo.gdp import util

from tfgdp.reformulate import lookup
from tfgdp.reformulate.job import Job
from tfgdp.reformulate.old_errors import MissingBoundError, ReformulationError
from tfgdp.reformulate.old_true_false import TrueFalse
from tfgdp.reformulate.room import room
from tfgdp.reformulate.tree import logger

__all__ = ["MissingBoundError", "ReformulationError", "TrueFalseTransformation"]


def _by_component(big_m: Any) -> Any:
    return big_m if isinstance(big_m, dict | ComponentMap) else {None: big_m}


@TransformationFactory.register(
    "gdp.true_false", doc="Relax a disjunctive model by the True-False reformulation."
)
class TrueFalseTransformation(Transformation):
    """Turns Disjunctions and logical constraints into algebra, with no M and no ε."""

    CONFIG = ConfigDict("gdp.true_false")
    CONFIG.declare(
        "targets",
        ConfigValue(None, target_list, "The Blocks, Disjuncts and Disjunctions to transform."),
    )
    CONFIG.declare(
        "false_part",
        ConfigValue("anchored", In(["anchored", "free"]), "`free` gives the published form."),
    )
    CONFIG.declare(
        "bigM",
        ConfigValue(None, _by_component, "As in gdp.bigm, for rows with no or very wide bounds."),
    )
    CONFIG.declare(
        "assume_fixed_vars_permanent",
        ConfigValue(
            False, bool, "Read fixed variables as numbers. They must then stay as they are."
        ),
    )

    def _apply_to(self, instance: Any, **options: Any) -> None:
        try:
            config = self.CONFIG(options.pop("options", {}))
            config.set_value(options)
        except ValueError as error:
            raise _OptionError(str(error)) from None
        with room():
            job = _write_by_the_first_way_that_works(instance, config)
            job.commit()
        _warn_of_large_coefficient(job)
        if config.targets is None and (stray := job.stray_disjunct()) is not None:
            logger.warning(
                "The Disjunct '%s' is in no active Disjunction, so it was not transformed. "
                "Some solver interfaces will ignore it without a word.",
                stray.name,
            )

    def get_transformed_constraints(self, constraint: Any) -> list[Any]:
        """The rows that state a constraint of a transformed Disjunct."""
        return lookup.transformed_constraints(constraint)

    def get_src_constraint(self, constraint: Any) -> Any:
        """The constraint that a new row states."""
        return lookup.source_constraint(constraint)

    def get_src_disjunct(self, block: Any) -> Any:
        """The Disjunct whose `transformation_block` this is."""
        return util.get_src_disjunct(block)

    def get_src_disjunction(self, constraint: Any) -> Any:
        """The Disjunction whose `algebraic_constraint` this is."""
        return util.get_src_disjunction(constraint)

    def get_disaggregated_var(self, v: Any, disjunct: Any, raise_exception: bool = True) -> Any:
        """The true part: a variable that equals `v` if the Disjunct is true, and 0 if not."""
        try:
            return lookup.true_part(v, disjunct)
        except ReformulationError:
            if raise_exception:
                raise
            return None

    def get_src_var(self, disaggregated_var: Any) -> Any:
        """The variable that a new one is a part or a copy of."""
        return lookup.source_variable(disaggregated_var)


class _OptionError(ReformulationError, ValueError):
    """Pyomo's own transformations raise ValueError for a bad option."""


def _write_by_the_first_way_that_works(instance: Any, config: Any) -> Job:
    """Each way finds more bounds than the last, and ties the result closer to the model."""
    with suppress(MissingBoundError):
        return _write(_read(instance, config, by_all_means=False), config)
    try:
        return _write(_read(instance, config, by_all_means=True), config)
    except MissingBoundError:
        if instance.parent_block() is None:
            raise
    job = _read(instance, config, by_all_means=True)
    outer_rows = job.borrow_bounds()
    _write(job, config)
    if outer_rows:
        logger.warning(
            "The Block '%s' lacks bounds, which were taken from rows outside it, such as '%s'. "
            "They now hold even if the Block is solved alone. To avoid that, bound its variables "
            "or give an M.",
            instance.name,
            outer_rows[0].name,
        )
    return job


def _read(instance: Any, config: Any, by_all_means: bool) -> Job:
    freeze_fixed = config.assume_fixed_vars_permanent
    job = Job(instance, config.targets, freeze_fixed=freeze_fixed, big_m=config.bigM)
    job.imply_bounds(by_all_means)
    return job


def _write(job: Job, config: Any) -> Job:
    writer = TrueFalse(job, free=config.false_part == "free")
    for root in job.forest.roots:
        writer.write(root)
    return job


def _warn_of_large_coefficient(job: Job) -> None:
    if (leak := job.largest_leak()) is None:
        return
    size, binary, component = leak
    if component.ctype is Var:
        with suppress(ReformulationError):
            component = lookup.source_variable(component)
    logger.warning(
        "A bound or an M puts a coefficient of %g on '%s'. Solvers accept a binary that is off by "
        "1e-6, so '%s' may be off by %g, which could change the answer. Give tighter bounds or a "
        "smaller M, or use tfgdp.solve, which checks its answer.",
        size,
        binary.name,
        component.name,
        size * 1e-6,
    )
