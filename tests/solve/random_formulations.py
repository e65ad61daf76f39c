"""Random rule files that use functions with a body, catalogues, text, rounding and tables."""

import random

from tests.solve.random_programs import RELATIONS, Writer

DECLARATIONS = """\
var x in [-2, 4]
var y in [0, 3]
var n in [-1, 2] integer
set Grade = {A, B, C}
var g in Grade
var d in {-1, 0.5, 2}
param family[Grade] = ["soft", "hard", "soft"]
label = "none"
"""


class FormulatingWriter(Writer):
    def program(self):
        lines = [
            f"param cost[Grade] = {self.numbers(3)}",
            f"param gain[0..2] = {self.numbers(3)}",
            f"param mix[Grade, -1..2] = [{', '.join(self.numbers(4) for _ in range(3))}]",
            "param xs[1..5] = [-6, 0, 1, 2, 8]",
            f"param ys[1..5] = {self.random.choice([self.numbers(5), [9, 0, -1, -1, 5]])}",
            *self.function(),
            "a = x",
            "b = y",
        ]
        self.names += ["a", "b"]
        lines += self.block(2, self.random.randint(2, 4))
        sense = self.random.choice(["minimize", "maximize"])
        value = f"a + {self.number()}*b + {self.value()}"
        return DECLARATIONS + "\n".join([*lines, f"{sense} {value}", ""])

    def numbers(self, count):
        return str([self.number() for _ in range(count)])

    def function(self):
        """Its requirement shows whether a call restricts only the points that reach it."""
        return [
            "def f(u, v)",
            f"require u {self.random.choice(['<=', '>=', '!='])} {self.number()}",
            f"if u {self.random.choice(RELATIONS)} {self.number()} then u = {self.number()}",
            "a = 0",
            f"for k in 1..2 do a += if v >= k then u else {self.number()} end",
            "return a - v",
            "end",
        ]

    def value(self):
        if self.random.random() < 0.2:
            return super().value()
        u, v, k = self.linear(), self.linear(), self.number()
        test = f"{self.linear()} {self.random.choice(RELATIONS)} {self.number()}"
        return self.random.choice([
            f"(if {test} then {u} else {k})",
            f"(if {test} then {k} else if {v} < 1 then f({u}, {v}) else {v})",
            f"f({u}, {v})",
            f"sum(f({u}, i) for i in 1..2 if {v} > i)",
            f"floor({u})", f"ceil(({u})/2)", f"round({u})", f"round(({u})/10, 1)",
            f"mod({u}, 1.5)", f"({u}) mod -2",
            f"interp({u}, xs, ys)", f"interp({u}, [0, 1, 3], {self.numbers(3)})",
            "cost[g]", f"cost[g]*({u})", f"d*({u})", "gain[n]", "gain[floor(y)]", "mix[g, n]",
        ])  # fmt: skip

    def comparison(self):
        if self.random.random() < 0.4:
            return super().comparison()
        return self.random.choice([
            f"{self.value()} {self.random.choice(RELATIONS)} {self.number()}",
            f"{self.value()} {self.random.choice(RELATIONS)} {self.number()}",
            f"0 <= {self.linear()} <= f({self.linear()}, y) <= 3",
            "g == B", "g != A", "g in {A, C}", 'family[g] == "soft"', "d >= 0.5",
            'label == "soft"', 'label != "none"', "label == family[g]",
        ])  # fmt: skip

    def statement(self, depth):
        kind = self.random.randrange(8)
        if kind == 0:
            return [f"{self.random.choice('ab')} {self.random.choice(['+=', '-='])} {self.value()}"]
        if kind == 1:
            text = self.random.choice(["family[g]", '"soft"', 'if x > 1 then "hard" else label'])
            return [f"if {self.test(0)} then label = {text}"]
        return super().statement(depth)

    def sample_points(self, seed):
        chance = random.Random(seed)
        return [
            point | {"g": chance.choice("ABC"), "d": chance.choice([-1, 0.5, 2])}
            for point in super().sample_points(seed)
        ]
