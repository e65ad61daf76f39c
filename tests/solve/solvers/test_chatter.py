import os
import time

from tfgdp.solve.solvers.chatter import without_chatter

REMARK = [b"Cannot set feasibility tolerance to small value ", b"1e-12", b" without GMP.", b"\n"]


def test_remarks_are_dropped_and_all_else_gets_through(capfd):
    with without_chatter():
        with without_chatter():
            os.write(2, b"progress ")
        for piece in [*REMARK, b"".join(REMARK) + b"more ", *REMARK]:
            os.write(2, piece)
            time.sleep(0.002)
    heard = ""
    for _ in range(1000):
        if "more" not in (heard := heard + capfd.readouterr().err):
            time.sleep(0.01)
    os.write(2, b"after")
    assert heard + capfd.readouterr().err == "progress more after"
