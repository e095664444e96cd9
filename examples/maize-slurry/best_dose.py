"""Try three top dressings from one snapshot, and continue with the most profitable."""

from pathlib import Path

import agrofmu

DOSES = (0, 60, 120)  # kg N/ha
PRICE_OF_N, PRICE_OF_MAIZE = 1.2, 0.15  # per kg N, and per kg dry matter

scenario = agrofmu.load(Path(__file__).with_name("scenario.toml"))
half_the_slurry = scenario.with_values({"management.dose_factor": 0.5})

with agrofmu.Simulation(half_the_slurry) as simulation:
    simulation.step(until="1998-06-15")
    june = simulation.snapshot()

    margins, autumns = {}, {}
    for dose in DOSES:
        simulation.rollback(june)
        simulation.fertilise(nitrogen=dose)
        simulation.step(until="1998-10-15")
        harvest = simulation.result().seasons["aboveground_biomass"].iloc[-1]
        margins[dose] = PRICE_OF_MAIZE * harvest - PRICE_OF_N * dose
        autumns[dose] = simulation.snapshot()
        print(f"{dose:3} kg N/ha gives {harvest:5.0f} kg/ha and a margin of {margins[dose]:.0f}")

    best = max(DOSES, key=margins.get)
    simulation.rollback(autumns[best])
    print(f"Continuing with {best} kg N/ha")
    print(simulation.finish())
