"""Compute something once for each network."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

from tfgdp.blending.network.definition import Network

Derived = TypeVar("Derived")


def per_network(derive: Callable[[Network], Derived]) -> Callable[[Network], Derived]:
    """Like `functools.cache`, but the result is stored on the network, and is freed with it."""
    key = f"{derive.__module__}.{derive.__qualname__}"

    @wraps(derive)
    def cached(network: Network) -> Derived:
        if key not in vars(network):
            vars(network)[key] = derive(network)
        return vars(network)[key]

    return cached
