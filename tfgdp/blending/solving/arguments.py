"""Check the arguments of `solve`, `bound` and `check`."""

import os
from collections.abc import Mapping
from typing import Any

from tfgdp.blending.network import Flows, Network
from tfgdp.blending.plans.plan import Plan
from tfgdp.blending.plans.plan_input import Claim, read_plan
from tfgdp.errors import TfgdpError
from tfgdp.files.text import FilePath


def with_checked_rules(network: Network) -> Network:
    """Return the network, after reading its site rules.

    An error in them is then raised now, and not from the middle of a search.
    """
    if check_arguments(network).rules:
        from tfgdp.blending.rules.site import site_programs

        site_programs(network)
    return network


def check_arguments(network: Network, solver: str | None = None) -> Network:
    """Return the network. Raise if it is no `Network`, or if the solver is not installed."""
    if not isinstance(network, Network):
        raise TfgdpError("Expected a Network. `tfgdp.blending.load` reads one from a file.")
    if solver is not None:
        from tfgdp.solve.solvers import check_solver

        check_solver(solver)
    return network


def given_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that the user chose, without those that are None or False."""
    return {
        key: value for key, value in options.items() if value is not None and value is not False
    }


def claim_of(plan: Plan | Flows | FilePath, network: Network) -> Claim:
    """The flows of a plan that is given as a `Plan`, as a mapping or as a file."""
    if isinstance(plan, str | os.PathLike):
        return read_plan(plan, network)
    flows = plan.flows if isinstance(plan, Plan) else plan
    if not isinstance(flows, Mapping) or any(
        type(key) is not tuple or len(key) != 3 for key in flows
    ):
        raise TfgdpError("Expected a Plan, a file, or flows as {(from, to, period): amount}.")
    return Claim(flows)
