import os

from tfgdp.studies.sweep.cases import Answer
from tfgdp.studies.sweep.executors import Local
from tfgdp.studies.sweep.worker import Limits


class Evaluated:
    """Unpickles as a case whose solve evaluates an expression, in place of a real solver."""

    def __init__(self, expression):
        self.expression = expression

    def __reduce__(self):
        methods = f"{{'changed': dict, 'solve': lambda *_, **__: {self.expression}}}"
        source = f"type('Case', (), {methods})()"
        return eval, (source, {"Answer": Answer, "write": os.write, "exit": os._exit})


def test_a_solver_that_dies_raises_or_prints_spoils_no_other_answer(capfd):
    executor = Local(1)
    solves = ["exit(9)", "1/0", "write(1, b'chatter') and Answer('optimal', 4)"]
    try:
        died, raised, fine = [executor.submit(Evaluated(s), {}, Limits()).result() for s in solves]
    finally:
        executor.close()
    assert (died.status, died.crashed) == ("error", True) and "exit code 9" in died.message
    assert raised.message.startswith("ZeroDivisionError")
    assert (fine.status, fine.objective) == ("optimal", 4)
    assert capfd.readouterr() == ("", "chatter")
