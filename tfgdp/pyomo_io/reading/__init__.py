"""Read a Pyomo model as a disjunctive model. Reading changes nothing in the Pyomo model."""
