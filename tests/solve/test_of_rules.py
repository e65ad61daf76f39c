import pytest

import tfgdp
from tfgdp.solve.of_rules import with_worth
from tfgdp.solve.result import Result
from tfgdp.solve.settings import Settings


def test_an_answer_within_the_gap_is_priced_at_the_optimum_near_it():
    """The best is x = y = 5, where one more unit of the total gains 5. The answer is 1 % off."""
    rules = tfgdp.parse("var x, y in [0, 10]\nrequire x + y <= 10\nmaximize x*y")
    near = rules.evaluate(x=5.04, y=4.96)
    result = Result("optimal", near.objective, checked=True, method="true-false", _replay=near._run)
    (limit,) = with_worth(result, rules._program, Settings()).limits
    assert limit["worth"] == pytest.approx(5, abs=2e-3)
