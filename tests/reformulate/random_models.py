"""Small random GDP models, with nesting, logic, indicators in rows and limited domains."""

import random

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction


def random_model(seed, nonlinear=True, inclusive=True):
    return _Maker(random.Random(seed), nonlinear, inclusive).model


def wide_model(seed):
    """Many terms on few variables each. Some variables are computed, and declare no bounds."""
    draw = random.Random(seed)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(9), bounds=lambda *_: (draw.choice([-4, 0, 1]), draw.randint(3, 8)))
    m.total, m.result = pyo.Var(), pyo.Var()
    m.sum = pyo.Constraint(expr=m.total == m.x[0] + 2 * m.x[1])

    def linear():
        chosen = draw.sample([*m.x.values(), m.total], draw.choice([1, 1, 2, 3]))
        return sum(draw.choice([-2, -1, 1, 3]) * each for each in chosen) - draw.randint(-3, 4)

    def term():
        rows = [linear() <= 0 for _ in range(draw.randint(0, 2))]
        return [*rows, m.result == linear() if seed % 2 else m.result >= linear()]

    m.choice = Disjunction(expr=[term() for _ in range(draw.randint(7, 9))])
    if not seed % 2:
        m.result.bounds = (-60, 60)
    m.objective = pyo.Objective(expr=sum(draw.uniform(-1, 1) * x for x in m.x.values()) + m.result)
    return m


def random_proposition(draw, atoms, depth):
    if depth == 0 or draw.random() < 0.15:
        return draw.choice(atoms)
    a, b, c = (random_proposition(draw, atoms, depth - 1) for _ in range(3))
    count = draw.choice([pyo.exactly, pyo.atleast, pyo.atmost])(draw.randint(0, 3), a, b, c)
    compounds = [~a, pyo.land(a, b), pyo.lor(a, b, c), a.implies(b), a.equivalent_to(b), a.xor(b)]
    return draw.choice([*compounds, count])


class _Maker:
    def __init__(self, draw, nonlinear, inclusive):
        self.draw, self.nonlinear, self.inclusive = draw, nonlinear, inclusive
        self.model = model = pyo.ConcreteModel()
        model.x = pyo.Var(range(4), bounds=lambda *_: (draw.choice([-4, 0, 1]), draw.randint(3, 8)))
        if draw.random() < 0.3:
            model.x[3].domain = pyo.Integers
        model.p = pyo.Param(initialize=2, mutable=True)
        self.terms = []
        self._disjunction(model, "first", nest=True)
        if draw.random() < 0.7:
            self._disjunction(model, "second", nest=False)
        for term in self.terms:
            for _ in range(draw.randint(0, 3)):
                term.rows.add(self._row())
            if draw.random() < 0.15:
                term.logic = pyo.LogicalConstraint(expr=self._proposition())
        if draw.random() < 0.3:
            model.logic = pyo.LogicalConstraint(expr=self._proposition())
        charges = sum(draw.randint(-2, 4) * term.binary_indicator_var for term in self.terms)
        model.objective = pyo.Objective(expr=self._linear(4) + charges)

    def _disjunction(self, block, name, nest):
        draw = self.draw
        block.add_component(f"{name}_terms", terms := Disjunct(range(draw.choice([2, 2, 3]))))
        xor = not (self.inclusive and len(terms) == 2 and draw.random() < 0.2)
        block.add_component(name, Disjunction(expr=list(terms.values()), xor=xor))
        for term in terms.values():
            term.rows = pyo.ConstraintList()
            self.terms.append(term)
            if nest and draw.random() < 0.35:
                self._disjunction(term, "inner", nest=draw.random() < 0.2)

    def _proposition(self):
        return random_proposition(self.draw, [term.indicator_var for term in self.terms], 2)

    def _linear(self, size):
        chosen = self.draw.sample(list(self.model.x.values()), size)
        return sum(self.draw.choice([-2, -1, 1, 1, 3]) * each for each in chosen)

    def _row(self):
        draw = self.draw
        body = self._linear(draw.choice([1, 1, 1, 2, 2, 3]))
        if draw.random() < 0.15:
            body += draw.choice([-3, 4]) * draw.choice(self.terms).binary_indicator_var
        if self.nonlinear and draw.random() < 0.35:
            body += draw.choice([-2, 1]) * self._nonlinear()
        bound = draw.randint(-2, 5) + (self.model.p if draw.random() < 0.1 else 0)
        ranged = pyo.inequality(bound - 3, body, bound + 1)
        return draw.choice([body <= bound, body >= bound - 2, body == bound, ranged])

    def _nonlinear(self):
        a, b = self.draw.sample(list(self.model.x.values()), 2)
        # The cubic has a slope at 0. A plain a³ <= 0 lets a reach 0.01 within a solver's tolerance.
        smooth = [a * b / 4, (a - 1) ** 2 / 3, pyo.exp(a / 3), (a**3 + a) / 20, self.model.p * a]
        limited = [pyo.log(a - b + 0.5), pyo.sqrt(a - 1.5), (a - b + 0.5) ** 1.5, b / (a + 5)]
        return self.draw.choice([*smooth, *limited, pyo.sqrt(a * b - 1.5)])
