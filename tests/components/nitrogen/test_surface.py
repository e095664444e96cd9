"""Ammonia, inhibitors and surface residue, under every nitrogen model."""

import dataclasses

import numpy as np
import pytest
from scipy.linalg import expm

import agrofmu
from agrofmu.files.validation import validate_record
from agrofmu_components.contract.roles import NITROGEN_SLOT
from agrofmu_components.drivers.management.calendar import create_dose
from agrofmu_components.field.management import Application
from agrofmu_components.field.materials import MATERIALS, Material
from agrofmu_components.nitrogen.surface import alfam2, inhibitors
from fields import SAND, generate_weather, make_scenario
from nitrogen_column import Column

MATERIALS = MATERIALS | {"straw": Material(organic_matter=0.8, organic_n=0.006, apparent_age=1.4)}
# ECOFert's own emission from the soil is switched off.
OPTIONS = {"soil-n": {}, "wave": {}, "ecofert": {"ammonium": {"volatilisation_rate": 0}}}
SPRING = generate_weather("2001-04-01", "2001-06-30")

each_model = pytest.mark.parametrize("model", OPTIONS)


class Plot(Column):
    """A soil without organic matter, in ALFAM2's reference weather."""

    def __init__(self, model, ph=6.5, temperature=13, version=2):
        self.name = model
        horizons = [SAND | {"bottom": 40, "ph": ph, "organic_matter": 1e-4}]
        super().__init__(thickness=10, base=OPTIONS[model], version=version, horizons=horizons)
        self.set(min_temperature=temperature, max_temperature=temperature, wind_speed=2.7)
        self.set(soil_temperature=temperature)

    def apply(self, material, *, inputs=None, **keys):
        """Step one day with an application, by default of 100 kg/ha of ammonium and urea N."""
        product = MATERIALS[material]
        keys.setdefault("amount", 100 / (product.ammonium + product.urea or 1))
        application = validate_record(Application, {"date": "01-01", "material": material} | keys)
        return self.run(**dataclasses.asdict(create_dose(application, product)), **inputs or {})

    def sum_output(self, name="ammonia_volatilisation", days=20):
        """Return the sum of an output over the run, after `days` more days."""
        return self.run(days).daily[name].sum()


def simulate_spring_loss(model, material, ph=6.5, **keys):
    """Return the mean loss in % of doses that are given every third day in variable weather."""
    plot = Plot(model, ph)
    for day, weather in enumerate(SPRING.itertuples()):
        plot.set(rain=weather.rain, wind_speed=weather.wind_speed)
        plot.set(min_temperature=weather.min_temperature, max_temperature=weather.max_temperature)
        if day < 60 and day % 3 == 0:
            plot.apply(material, **keys)
        else:
            plot.run()
    return plot.sum_output(days=0) / 20


@pytest.mark.parametrize("rain_rate", [0, 0.5])
def test_alfam2_step_matches_matrix_exponential(rain_rate):
    r1, r3 = 0.1, 0.002
    r2, r5 = 10 ** (-1.16953 + 0.60164 * rain_rate), 10 ** (-1.8 + 0.48425 * rain_rate)
    system = np.array([[-r1 - r2, 0, 0], [r2, -r3 - r5, 0], [r1, r3, 0]])
    actual = alfam2.advance_pools(60.0, 40.0, r1, r3, float(rain_rate), 24.0)
    assert actual == pytest.approx(expm(24 * system) @ [60, 40, 0], rel=1e-3)


@each_model
@pytest.mark.parametrize(("method", "expected"), [("broadcast", 46), ("closed-slot", 6)])
def test_slurry_loss_matches_measured_mean(model, method, expected):
    """The means are those of the ALFAM2 database, over all slurries and weather."""
    loss = simulate_spring_loss(model, "cattle-slurry", method=method)
    assert loss == pytest.approx(expected, rel=0.2, abs=2)


@each_model
def test_slurry_loss_falls_with_placement(model):
    methods = ("broadcast", "trailing-hose", "trailing-shoe", "open-slot", "closed-slot")
    losses = [Plot(model).apply("cattle-slurry", method=method).sum_output() for method in methods]
    assert losses == sorted(losses, reverse=True)
    assert losses[-1] < 0.15 * losses[0]


@pytest.mark.parametrize(
    ("inputs", "sign"),
    [
        ({"max_temperature": 30}, 1),
        ({"wind_speed": 6}, 1),
        ({"rain": 10}, -1),
        ({"irrigation": 10}, -1),
        ({"crop_height": 70}, -1),
    ],
)
def test_slurry_loss_follows_weather(inputs, sign):
    reference = Plot("soil-n").apply("pig-slurry").sum_output()
    assert sign * (Plot("soil-n").set(**inputs).apply("pig-slurry").sum_output() - reference) > 3


@each_model
@pytest.mark.parametrize("material", ["cattle-slurry", "cattle-manure", "urea"])
def test_incorporation_stops_loss(model, material):
    broadcast = Plot(model).apply(material).sum_output()
    assert Plot(model).apply(material, depth=15).sum_output() < 0.1 * broadcast
    tilled = Plot(model).apply(material).run(tillage_depth=20, tillage_mixing=1)
    first_day = tilled.daily.ammonia_volatilisation[1]
    assert tilled.sum_output() - first_day < 0.05 * (broadcast - first_day)


@each_model
@pytest.mark.parametrize("fraction", [0, 0.3])
def test_volatilisation_overrules_method(model, fraction):
    plot = Plot(model).apply("cattle-slurry", method="trailing-hose", volatilisation=fraction)
    assert plot["ammonia_volatilisation"] == pytest.approx(100 * fraction)
    assert plot.sum_output() == pytest.approx(100 * fraction)


@each_model
def test_loss_is_simulated_from_amounts_alone(model):
    """ALFAM2 gives about 50 % for broadcast slurry in its reference conditions."""
    plot = Plot(model).run(applied_ammonium=100, applied_organic_matter=2000, applied_organic_n=70)
    assert plot.sum_output() == pytest.approx(50, rel=0.05)


@each_model
def test_published_form_has_no_surface(model):
    plot = Plot(model, version=1).apply("cattle-manure")
    assert plot["surface_residue"] == plot.sum_output() == 0


@each_model
def test_urea_loss_matches_bouwman(model):
    """Bouwman et al. (2002) give 14.5 %, and 20 % from pH 7.3 to 8.5."""
    assert simulate_spring_loss(model, "urea") == pytest.approx(14.5, rel=0.2)
    assert simulate_spring_loss(model, "urea", ph=7.9) == pytest.approx(20, rel=0.2)


@each_model
def test_water_washes_urea_in(model):
    dry = Plot(model).apply("urea").sum_output()
    assert Plot(model).apply("urea", inputs={"irrigation": 20}).sum_output() < 0.2 * dry
    assert Plot(model).apply("urea", method="fertigation").sum_output() == 0


def test_ammonium_loss_needs_alkaline_soil():
    assert Plot("soil-n").apply("ammonium-sulphate").sum_output() < 5
    assert Plot("soil-n", ph=8).apply("ammonium-sulphate").sum_output() > 15
    assert Plot("soil-n", ph=8).apply("ammonium-nitrate").sum_output() < 6


@each_model
def test_urease_inhibitor_cuts_loss(model):
    """NBPT cut the loss by 64 % in 21 trials in Montana."""
    inhibited = simulate_spring_loss(model, "urea", inhibitor="urease")
    assert 1 - inhibited / simulate_spring_loss(model, "urea") == pytest.approx(0.64, abs=0.15)


@each_model
def test_nitrification_inhibitor_fades_with_temperature(model):
    def compute_ratio(temperature):
        """Return nitrification with over that without inhibitor, for a dose 40 days later."""
        rates = [
            Plot(model, temperature=temperature)
            .apply("urea", amount=1e-3, inhibitor=inhibitor)
            .run(39)
            .apply("ammonium-sulphate", depth=15)["nitrification"]
            for inhibitor in ("nitrification", "none")
        ]
        return rates[0] / rates[1]

    assert compute_ratio(5) < 0.5 * compute_ratio(25) < 0.5


@each_model
def test_nitrification_inhibitor_cuts_nitrate_and_nitrous_oxide(model):
    inhibited, control = (
        Plot(model).apply("pig-slurry", method="closed-slot", inhibitor=inhibitor).run(20)
        for inhibitor in ("both", "none")
    )
    for name in ("nitrification", "nitrous_oxide"):
        assert inhibited.sum_output(name, 0) < 0.7 * control.sum_output(name, 0)


@pytest.mark.parametrize(("temperature", "half_life"), [(5, 110), (25, 20.5)])
def test_inhibitor_half_life_matches_kelliher(temperature, half_life):
    left = inhibitors.degrade_inhibitor(1.0, inhibitors.NITRIFICATION_HALF_LIFE, float(temperature))
    assert np.log(0.5) / np.log(left) == pytest.approx(half_life, rel=0.01)


@each_model
def test_surface_straw_decays_slower_than_buried(model):
    """Ghidey and Alberts (1993) measured yearly losses of 36 and 69 % from wheat straw."""
    on_surface, buried = (
        Plot(model).set(rain=2).apply("straw", amount=5000, depth=depth) for depth in (0, 20)
    )
    for plot in (on_surface, buried):
        plot.apply("calcium-nitrate", amount=500, depth=20).run(60)
    assert buried["surface_residue"] == 0
    assert 2000 < on_surface["surface_residue"] < 3500
    name = "organic_matter_respired"
    assert 0 < on_surface.sum_output(name, 0) < 0.6 * buried.sum_output(name, 0)


@pytest.mark.parametrize(("temperature", "rain"), [(20, 0), (-2, 5)])
def test_residue_decay_needs_warmth_and_water(temperature, rain):
    plot = Plot("soil-n", temperature=temperature).set(rain=rain).apply("straw", amount=5000)
    assert plot["surface_residue"] == plot.run(5)["surface_residue"] > 0


@each_model
def test_tillage_buries_residue(model):
    plot = Plot(model).apply("straw", amount=5000).run(stem_residue=1000, stem_residue_n=5)
    before = plot["surface_residue"]
    assert before > 4000
    plot.run(tillage_depth=20, tillage_mixing=0.7)
    assert plot["surface_residue"] == pytest.approx(0.3 * before)


@each_model
def test_incorporated_harvest_buries_litter(model):
    plot = Plot(model).run(leaf_residue=1000, leaf_residue_n=10)
    assert plot["surface_residue"] > 0
    assert plot.run(stem_residue=500, shoot_residue_depth=20)["surface_residue"] == 0


@each_model
def test_slurry_and_excreta_leave_no_residue(model):
    plot = Plot(model).apply("cattle-slurry").run(leaf_residue=100, leaf_residue_n=8)
    assert not plot.daily.surface_residue.any()


@each_model
def test_correction_includes_surface(model):
    plot = Plot(model).apply("urea").apply("cattle-slurry").run(soil_ammonium_target=0)
    assert plot["ammonia_volatilisation"] == 0


@each_model
def test_restart_clears_surface(model):
    plot = Plot(model).apply("cattle-manure", inhibitor="both")
    plot.component.start()
    assert plot["surface_residue"] == 0
    plot.component.advance(0, NITROGEN_SLOT)
    assert plot["ammonia_volatilisation"] == 0


@each_model
def test_crop_gains_little_compost_nitrogen(model):
    """Amlinger et al. (2003) give 5 to 15 % in the first year's harvest."""
    compost = {"date": "04-20", "material": "compost", "nitrogen": 120, "depth": 15}
    values = {
        "use": {"nitrogen": model},
        "soil": {"horizons": [{"bottom": 200, "texture": "loam"}], "initial_nitrate": 10},
        "rotation": [{"crop": "maize", "start": "05-10", "end": "10-10"}],
    }
    scenarios = (
        make_scenario(values | {"management": {"applications": doses}}) for doses in ([compost], [])
    )
    treated, control = (agrofmu.run(s, in_process=True).daily.n_harvested.sum() for s in scenarios)
    assert 0.05 < (treated - control) / 120 < 0.15


@pytest.mark.parametrize(
    "keys", [{}, {"method": "open-slot", "inhibitor": "nitrification"}, {"volatilisation": 0}]
)
def test_script_matches_scheduled_application(keys):
    dose = {"material": "pig-slurry", "nitrogen": 100} | keys
    values = {"end": "2001-01-20"}
    with agrofmu.Simulation(make_scenario(values), in_process=True) as simulation:
        simulation.fertilise(**dose)
        actual = simulation.finish().daily
    values["management"] = {"applications": [dose | {"date": "01-01"}]}
    expected = agrofmu.run(make_scenario(values), in_process=True).daily
    for name in ("ammonia_volatilisation", "nitrification"):
        assert actual[name].tolist() == expected[name].tolist()


def test_published_conventions_warn_about_method():
    dose = {"date": "04-01", "material": "urea", "nitrogen": 50, "inhibitor": "urease"}
    scenario = make_scenario({"format_version": 1, "management": {"applications": [dose]}})
    assert "surface-not-simulated" in [diagnostic.code for diagnostic in scenario.diagnostics]
