"""Put the rows of True-False into the Pyomo model they came from, with a guard and look-ups."""
