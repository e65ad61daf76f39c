"""Random rule files whose thresholds coincide often, and the points to try them on."""

import itertools
import random

RELATIONS = ["<", "<=", ">", ">=", "<", ">", "==", "!="]


class Writer:
    def __init__(self, seed, nonlinear):
        self.random, self.nonlinear = random.Random(seed), nonlinear
        self.names = ["x", "y", "n"]

    def program(self):
        lines = ["var x in [-2, 4]", "var y in [0, 3]", "var n in [-1, 2] integer"]
        for name in "ab":
            lines.append(f"{name} = {self.linear()}")
            self.names.append(name)
        lines += self.block(2, self.random.randint(2, 4))
        sense = self.random.choice(["minimize", "maximize"])
        return "\n".join([*lines, f"{sense} a + {self.number()}*b + {self.linear()}", ""])

    def number(self):
        return self.random.choice([-2, -1, 0, 0.5, 1, 1, 2, 3])

    def linear(self):
        first, second = self.random.sample(self.names, 2)
        forms = [first, first, f"{first} - {second}", f"{self.number()}*{first} + {second}"]
        return self.random.choice(forms)

    def value(self):
        u, v, k = self.linear(), self.linear(), self.number()
        forms = [u, f"{u} + {k}", str(k), f"abs({u})", f"min({u}, {k})", f"max({u}, {v})"]
        forms += [
            f"sum(i for i in 1..2 if {u} >= i)",
            f"max(i - y for i in 0..2 if {u} >= i - 9*(2 - i)*(1 - i))",
        ]
        if self.nonlinear:
            forms += [f"({u})*({v})/4", f"({u})^2/4", "exp(x/2)", f"sqrt({u})", f"{u}/(1 + y)"] * 2
        return self.random.choice(forms)

    def comparison(self):
        left = self.linear() if self.random.random() < 0.8 else self.value()
        return f"{left} {self.random.choice(RELATIONS)} {self.number()}"

    def test(self, depth=2):
        kind = self.random.randrange(9 if depth else 1)
        if kind < 4:
            return self.comparison()
        if kind == 4:
            return f"not ({self.test(depth - 1)})"
        if kind == 5 and self.nonlinear:
            u = self.linear()
            return self.random.choice(
                [f"({u} > 0 and log({u}) < 0.5)", f"(abs({u}) < 0.5 or 1/({u}) >= 1)"]
            )
        word = self.random.choice(["and", "or", "and", "or", "implies"])
        return f"({self.test(depth - 1)} {word} {self.test(depth - 1)})"

    def block(self, depth, length=None):
        count = length or self.random.randint(1, 2)
        return [line for _ in range(count) for line in self.statement(depth)]

    def statement(self, depth):
        kind, name = self.random.randrange(12 if depth else 6), self.random.choice("ab")
        if kind == 0:
            return [f"require {self.test(1)}"]
        if kind == 1 and self.nonlinear:
            u = self.linear()
            guarded = [f"{u} >= 0.5 then {name} = log({u})", f"abs({u}) > 1 then {name} = y/({u})"]
            return [f"if {self.random.choice(guarded)}"]
        if kind < 6:
            return [f"{name} = {self.value()}"]
        if kind == 6:
            return ["either", *self.block(depth - 1), "or", *self.block(depth - 1), "end"]
        lines = [f"if {self.test()} then", *self.block(depth - 1)]
        for _ in range(self.random.choice([0, 0, 1, 2])):
            lines += [f"else if {self.test()} then", *self.block(depth - 1)]
        if self.random.random() < 0.5:
            lines += ["else", *self.block(depth - 1)]
        return [*lines, "end"]

    def sample_points(self, seed):
        """The grid lands on the thresholds, and the rest fall between them."""
        chance = random.Random(seed)
        halves = [i / 2 for i in range(-4, 9)]
        grid = itertools.product(halves, halves[4:11], range(-1, 3))
        between = [
            (chance.uniform(-2, 4), chance.uniform(0, 3), chance.randint(-1, 2)) for _ in range(150)
        ]
        return [dict(zip("xyn", point, strict=True)) for point in [*grid, *between]]


class PlanningWriter(Writer):
    """The shapes that the lowering simplifies: binaries, tiers, piecewise costs and totals."""

    def program(self):
        lines = ["var x in [-2, 4]", "var y in [0, 3]", "var n in [-1, 2] integer"]
        lines += ["var p, q binary", "a = x", "b = y", "price = 2", "total = 0"]
        self.names += ["a", "b", "total"]
        lines += self.block(2, self.random.randint(3, 5))
        sense = self.random.choice(["minimize", "maximize"])
        value = f"a + {self.number()}*b + {self.number()}*total + {self.by_branch()} + p - q/2"
        return "\n".join([*lines, f"{sense} {value}", ""])

    def comparison(self):
        if self.random.random() < 0.5:
            return super().comparison()
        left = self.random.choice(["p", "q", "p", "q", "1 - p", "2*q", "p + q", "price"])
        return f"{left} {self.random.choice(RELATIONS)} {self.random.choice([0, 0.5, 1, 1, 2])}"

    def by_branch(self):
        u = self.linear()
        forms = [f"price*({u})", f"price*({u})", f"({u})*p", f"(price + q)*({u})", "price*p", "x"]
        return self.random.choice([*forms, "y"])

    def piecewise(self):
        """Continuous unless `jump`, and convex, concave or neither."""
        u, name = self.linear(), self.random.choice("ab")
        slopes = [self.number() for _ in range(3)]
        slopes = self.random.choice([slopes, sorted(slopes), sorted(slopes)[::-1]])
        jump = self.random.choice([0, 0, 0, 1])
        relation, start = self.random.choice(["<", "<="]), self.random.choice([name, "0", "y"])
        return [
            f"if {u} {relation} 1 then {name} = {start} + {slopes[0]}*({u} - 1)",
            f"else if {u} {relation} 2 then {name} = {start} + {slopes[1]}*({u} - 1) + {jump}",
            f"else {name} = {start} + {slopes[1]} + {slopes[2]}*({u} - 2)",
        ]

    def statement(self, depth):
        kind, name = self.random.randrange(16), self.random.choice("ab")
        if kind < 2:
            return self.piecewise()
        if kind < 5:
            first, second, third = self.random.sample([0.5, 1, 2, 3, 4], 3)
            return self.random.choice([
                [f"price = {first}"],
                [f"if {self.test(1)} then price = price + {first}"],
                [f"if {self.test(1)} then price = {first}",
                 f"else if {self.test(0)} then price = {second}", f"else price = {third}"],
            ])  # fmt: skip
        if kind == 5:
            return [f"{name} = {self.by_branch()}"]
        if kind == 6:
            least = self.random.choice([0.5, 1, 2])
            forms = [f"if y > 0 then require y >= {least}", f"require y == 0 or y >= {least}"]
            return [self.random.choice([*forms, f"require p == 0 or {self.comparison()}"])]
        if kind == 9:
            u, relation = self.linear(), self.random.choice(RELATIONS[:4])
            harm = f"{name} = {name} + {self.number()} + {self.number()}*({u} - 1)"
            harm = self.random.choice([harm, harm, f"require {self.comparison()}"])
            return [f"if {u} {relation} 1 then {harm}"]
        if kind == 10:
            return [f"{name} = {self.number()}*x + y - n", f"if {name} > 1 then price = price + 1"]
        if kind == 7:
            step = f"if {self.comparison()} then total = total + k*x else total = total - y"
            limit = self.random.choice([["require total <= 6"], []])
            return ["for k in 1..3 do", step, "total = total + n - p + q", *limit, "end"]
        if kind == 8:
            return [
                f"{name} = {self.random.choice(['max(price, 2)', 'abs(p - 0.25)', 'y/(1 + q)'])}"
            ]
        return super().statement(depth) if depth else [f"{name} = {self.value()}"]

    def sample_points(self, seed):
        points = random.Random(seed).sample(super().sample_points(seed), 150)
        return [point | {"p": p, "q": q} for point in points for p in (0, 1) for q in (0, 1)]
