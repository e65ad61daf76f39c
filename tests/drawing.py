"""How many examples a property test draws. The profiles are in conftest.py."""

from math import ceil

from hypothesis import settings

THOROUGH = 100  # `max_examples` of the profile that draws every example


def draws(count):
    """Settings that draw `count` examples under the thorough profile, and a share otherwise."""
    return settings(max_examples=ceil(count * settings().max_examples / THOROUGH))
