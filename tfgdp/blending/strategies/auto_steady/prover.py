from tfgdp.blending import formulations
from tfgdp.blending.strategies.direct import solve_exactly


class Prover:
    def __init__(self, search, options, building):
        self.search, self.options, self.building = search, options, building

    def work(self, settings):
        with self.building:
            blend = formulations.build(self.search.network, self.options, "terminal")
        solve_exactly(blend, self.search)
