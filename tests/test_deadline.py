"""Cutting long work short at a deadline."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tfgdp.deadline import Deadline, OutOfTime, check_time, cut_short_at, in_time


def test_a_loop_ends_when_the_deadline_does():
    deadline, seen = Deadline(), []
    with pytest.raises(OutOfTime), cut_short_at(deadline):
        for number in in_time(range(10)):
            seen.append(number)
            if number == 2:
                deadline.stop()
    assert seen == [0, 1, 2]
    assert list(in_time("ab")) == ["a", "b"]


def test_the_limit_binds_only_its_own_thread_and_the_innermost_block_decides():
    with cut_short_at(Deadline(0)), ThreadPoolExecutor(1) as pool:
        assert pool.submit(list, in_time("ab")).result() == ["a", "b"]
        with cut_short_at(None):
            assert list(in_time("ab")) == ["a", "b"]
        with pytest.raises(OutOfTime):
            check_time()
