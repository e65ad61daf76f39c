"""The methods that are Pyomo's own transformations: `gdp.bigm` and `gdp.hull`."""
