from tfgdp import blending
from tfgdp.blending.network import in_period


def test_each_plant_is_feasible_and_needs_blending(benchmark_script, tmp_path):
    generator = benchmark_script("plant_generator")
    for name, shape in (generator.FOR_TUNING | generator.KEPT_ASIDE).items():
        plant = generator.generate(shape)
        assert plant == generator.generate(shape)
        network = blending.load(generator.write(name, plant, tmp_path))
        plan = blending.check(network, plant.flows)
        assert not plan.faults, name
        assert plan.objective > 0, name
        cheapest = min(network.supplies.values(), key=lambda s: in_period(s.cost, 1)).quality_in(1)
        for product in network.products.values():
            too_low = any(cheapest[q] < limit for q, limit in product.min_quality.items())
            too_high = any(cheapest[q] > limit for q, limit in product.max_quality.items())
            assert too_low or too_high, name
