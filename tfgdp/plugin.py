"""Importing this module registers the Pyomo transformation `gdp.true_false`."""

from functools import partial
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.common.config import ConfigDict, ConfigValue, In
from pyomo.core.base import Transformation, TransformationFactory
from pyomo.core.util import target_list
from pyomo.gdp import util

from tfgdp.deadline import cut_short_at
from tfgdp.pyomo_io.errors import MissingBoundError, ReformulationError
from tfgdp.pyomo_io.locking import working_on_pyomo_model
from tfgdp.pyomo_io.reading.gdp import GdpReader, logger
from tfgdp.pyomo_io.transformation import lookup
from tfgdp.pyomo_io.transformation.planning import plan_rows
from tfgdp.pyomo_io.transformation.writing import write_rows
from tfgdp.reformulate.auto import Auto
from tfgdp.reformulate.long_sums import name_long_sums
from tfgdp.reformulate.true_false.writer import TrueFalse

__all__ = ["MissingBoundError", "ReformulationError", "TrueFalseTransformation"]

_METHODS = {"true-false": TrueFalse, "auto": Auto}


def _by_component(big_m: Any) -> Any:
    return big_m if isinstance(big_m, dict | ComponentMap) else {None: big_m}


@TransformationFactory.register(
    "gdp.true_false", doc="Relax a disjunctive model by the True-False reformulation."
)
class TrueFalseTransformation(Transformation):
    """Turns Disjunctions and logical constraints into algebra, with no M and no ε.

    Get it with `TransformationFactory("gdp.true_false")`. `apply_to(model, **options)` changes the
    model, and `create_using(model, **options)` returns a changed copy. The new rows lie on a Block
    beside each Disjunction. If the model is later edited in a way that makes them wrong, the next
    solve raises a `ReformulationError` that names the edit.

    Options:
        targets: The Blocks, Disjuncts and Disjunctions to transform. By default, the whole model.
        method: "true-false" is the default. "auto" writes big-M rows where copies do not pay, as in
            scheduling and layout, and works out each M itself.
        false_part: "anchored" fixes a false term's copies at a point, which is the default.
            "free" gives the published form.
        bigM: As in `gdp.bigm`: a number, a pair, or a map from constraints and blocks. It is used
            only for a row whose variables have no bounds, or very wide ones.
        assume_fixed_vars_permanent: Read fixed variables as numbers. They must then stay fixed.

    Raises:
        MissingBoundError: A variable of a Disjunct has no bound, and the model implies none.
        ReformulationError: The model can't be transformed for another reason. It is unchanged.
    """

    CONFIG = ConfigDict("gdp.true_false")
    CONFIG.declare(
        "targets",
        ConfigValue(None, target_list, "The Blocks, Disjuncts and Disjunctions to transform."),
    )
    CONFIG.declare(
        "method",
        ConfigValue("true-false", In(list(_METHODS)), "`auto` uses big-M where copies do not pay."),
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
        with working_on_pyomo_model():
            reader = GdpReader(instance, False, config.assume_fixed_vars_permanent, config.bigM)
            reader.read(config.targets)
            if config.method == "auto":
                name_long_sums(reader.model)
            free = config.false_part == "free"
            plan = plan_rows(reader, partial(_METHODS[config.method], free=free, unchecked=True))
            with cut_short_at(None):  # a model must not be left half transformed
                write_rows(plan)
        if config.targets is None and (stray := reader.stray_disjunct()) is not None:
            logger.warning(
                "The Disjunct '%s' is in no active Disjunction, so it was not transformed. "
                "Some solver interfaces will ignore it without a word.",
                stray.name,
            )

    def get_transformed_constraints(self, constraint: Any) -> list[Any]:
        """Return the rows that state a constraint of a transformed Disjunct.

        One row may state several constraints. A row that the model had no need of is added now,
        which does not change the answer.

        Raises:
            ReformulationError: The constraint is indexed, or has not been transformed.
        """
        return lookup.transformed_constraints(constraint)

    def get_src_constraint(self, constraint: Any) -> Any:
        """Return the constraint that a new row states.

        Raises:
            ReformulationError: The row states none, or was not made by this transformation.
        """
        return lookup.source_constraint(constraint)

    def get_src_disjunct(self, block: Any) -> Any:
        """Return the Disjunct whose `transformation_block` this is."""
        return util.get_src_disjunct(block)

    def get_src_disjunction(self, constraint: Any) -> Any:
        """Return the Disjunction whose `algebraic_constraint` this is."""
        return util.get_src_disjunction(constraint)

    def get_disaggregated_var(self, v: Any, disjunct: Any, raise_exception: bool = True) -> Any:
        """Return the true part: a variable that equals `v` if the Disjunct is true, and else 0.

        If the model had no need of one, it is added now, and has its value after the next solve.

        Args:
            v: A variable in a row of the Disjunct, or of one that was transformed with it.
            disjunct: A transformed Disjunct.
            raise_exception: If there is no such part, raise a `ReformulationError` rather than
                return None.
        """
        try:
            return lookup.true_part(v, disjunct)
        except ReformulationError:
            if raise_exception:
                raise
            return None

    def get_src_var(self, disaggregated_var: Any) -> Any:
        """Return the variable that a new one is a part or a copy of.

        Raises:
            ReformulationError: It is no such variable.
        """
        return lookup.source_variable(disaggregated_var)


class _OptionError(ReformulationError, ValueError):
    """Pyomo's own transformations raise ValueError for a bad option."""
