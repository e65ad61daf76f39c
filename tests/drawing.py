"""How many examples a property test draws. The profiles are in conftest.py."""

from math import ceil

from hypothesis import settings

THOROUGH = 100  # `max_examples` of the profile that draws every example


def draws(count):
    """Settings that draw `count` examples under the thorough profile, and a share otherwise."""
    return settings(max_examples=_share_of(count))


def seeds(count, first=0):
    """The same for a test that takes a seed as its parameter, so that its examples never change."""
    return range(first, first + _share_of(count))


def first_of(values):
    """The same for a list of seeds."""
    return values[: _share_of(len(values))]


def _share_of(count):
    return ceil(count * settings().max_examples / THOROUGH)
