"""Soil-N as a component, driven by synthetic and by recorded inputs."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from agrofmu_components.contract import InputError, Role, RunError
from agrofmu_components.contract.records import get_declarations
from agrofmu_components.contract.roles import NITROGEN_SLOT
from agrofmu_components.nitrogen.soil_n.options import InitialPools
from fields import SAND, get_output, make_scenario, set_inputs
from swap_projects import DATA

ORGANS = ("leaf", "stem", "storage_organ", "root")
STOCKS = ("soil_ammonium", "soil_nitrate", "soil_organic_n", "soil_organic_matter")


def create_component(soil=None, **options):
    scenario = make_scenario(
        {"format_version": 1, "soil": soil or {}, "nitrogen": {"soil-n": options}}
    )
    component = scenario.create_component(Role.NITROGEN)
    component.start()
    set_inputs(component, water_content=component.model.initial.water_content)
    set_inputs(component, soil_temperature=10)
    return component


def advance_days(component, day=0, **inputs):
    """One day, which must close every declared balance."""

    def sum_columns(names):
        ports = (*component.interface.inputs, *component.interface.outputs)
        values = (*component.inputs, *component.outputs)
        return sum(value for port, value in zip(ports, values, strict=True) if port.name in names)

    before = [sum_columns(balance.stocks) for balance in component.balances]
    set_inputs(component, **inputs)
    component.advance(day, NITROGEN_SLOT)
    for balance, stock in zip(component.balances, before, strict=True):
        change = sum_columns(balance.inflows) - sum_columns(balance.outflows)
        assert sum_columns(balance.stocks) - stock == pytest.approx(change, abs=1e-8)


def make_dose(**parts):
    """Return the inputs for one application, in the first of two rows."""
    nitrogen = sum(parts.get(form, 0) for form in ("organic_n", "ammonium", "nitrate", "urea"))
    totals = {"n_applied": nitrogen, "organic_matter_applied": parts.get("organic_matter", 0)}
    return {f"applied_{name}": [value, 0] for name, value in parts.items()} | totals


def test_initial_state_derives_from_soil():
    horizons = [SAND | {"bottom": 30, "organic_matter": 0.04, "bulk_density": 1200}, SAND]
    component = create_component(
        {"horizons": horizons, "initial_ammonium": 10, "initial_nitrate": 50}
    )
    expected = 3000 * (0.04 * 1200 + 0.02 * 1400)
    assert get_output(component, "soil_organic_matter") == pytest.approx(expected)
    assert get_output(component, "detail_organic_pool")[-1] == pytest.approx(0.92 * expected)
    assert get_output(component, "soil_ammonium") == pytest.approx(6)
    assert get_output(component, "soil_nitrate") == pytest.approx(30)


def test_depth_is_limited_to_profile():
    shallow = {"horizons": [SAND | {"bottom": 40}]}
    assert get_output(create_component(shallow), "soil_organic_matter") == pytest.approx(
        4000 * 0.02 * 1400
    )
    with pytest.raises(InputError, match=r"depth = 50: .* ends at 40 cm"):
        create_component(shallow, depth=50)
    component = create_component(shallow)
    component.model.parameters.depth[:] = 50  # as an FMI host may
    with pytest.raises(RunError, match="within the soil profile"):
        component.start()


@pytest.mark.parametrize(("depth", "water"), [(40, 100), (50, 140), (60, 180)])
def test_compartments_are_weighted_by_overlap(depth, water):
    component = create_component(
        {"horizons": [SAND | {"bottom": 80}], "compartments": 20}, depth=depth
    )
    advance_days(component, water_content=[0.2, 0.3, 0.4, 0.1])
    assert get_output(component, "detail_layer_water") == pytest.approx(water)


def test_inflows_have_separate_concentrations():
    concentrations = {"nitrate_in_seepage": 0.02, "nitrate_in_lateral_inflow": 0.005}
    component = create_component({"compartments": 50}, **concentrations)
    advance_days(component, evaporation=5, lateral_drainage=[-1, -5, -7, 0])
    lateral = 1 + 5 * 10 / 50
    assert get_output(component, "n_deposition") == pytest.approx(
        0.2 * (5 - lateral) + 0.05 * lateral
    )


def test_urea_and_ammonium_volatilise_on_application():
    component = create_component(nitrification_rate=0)
    before = get_output(component, "soil_ammonium")
    advance_days(component, **make_dose(ammonium=30, urea=70, nitrate=10, volatilisation=0.2))
    assert get_output(component, "ammonia_volatilisation") == pytest.approx(20)
    gain = 80 + get_output(component, "n_mineralisation")
    assert get_output(component, "soil_ammonium") == pytest.approx(before + gain)


def test_straw_immobilisation_is_limited():
    component = create_component(
        {"horizons": [SAND | {"organic_matter": 0.001}], "initial_nitrate": 2}
    )
    straw = make_dose(organic_matter=20_000, organic_n=40, apparent_age=2.4)
    advance_days(component, soil_temperature=25, **straw)
    set_inputs(component, **dict.fromkeys(straw, 0))
    immobilised = -get_output(component, "n_mineralisation")
    for day in range(1, 30):
        advance_days(component, day)
        immobilised -= get_output(component, "n_mineralisation")
        assert min(get_output(component, name) for name in STOCKS) >= 0
    assert immobilised == pytest.approx(0.6 * (5 + 2))


def test_corrections_enter_balances():
    component = create_component(nitrate_in_seepage=0.1)
    targets = {"soil_ammonium_target": 0, "soil_nitrate_target": 100, "water_content_target": 0.35}
    advance_days(component, water_content=0.35, **targets)
    assert get_output(component, "soil_n_correction") == pytest.approx(100 - 0.6 * 30)
    assert get_output(component, "n_deposition") == pytest.approx(0, abs=1e-12)


def test_later_humus_rate_start_date():
    component = create_component(later_humus_rate=0.06, later_humus_rate_from="2001-01-02")
    advance_days(component, 0)
    first = get_output(component, "detail_humus_decomposed")
    advance_days(component, 1)
    assert get_output(component, "detail_humus_decomposed") == pytest.approx(3 * first, rel=1e-3)


@settings(max_examples=15)
@given(seed=st.integers(0, 2**32), organic_matter=st.sampled_from([0, 0.002, 0.03, 0.5]))
def test_random_inputs_conserve_mass(seed, organic_matter):
    random = np.random.default_rng(seed)

    def draw_sparse_amount(highest):
        return highest * random.random() ** 3 * (random.random() < 0.4)

    horizons = [SAND | {"organic_matter": organic_matter}]
    component = create_component(
        {"horizons": horizons, "compartments": 25},
        depth=random.uniform(1, 200),
        sorption_coefficient=draw_sparse_amount(0.01),
        nitrification_rate=draw_sparse_amount(50),
        denitrification_rate=draw_sparse_amount(5),
        stream_factor=draw_sparse_amount(10),
        reference_temperature=random.uniform(0, 30),
    )
    for day in range(60):
        matter, shed = draw_sparse_amount(5e4), [draw_sparse_amount(5e3) for _ in ORGANS]
        demand = draw_sparse_amount(60)
        advance_days(
            component,
            day,
            water_content=random.choice([0, 0.42, random.uniform(0, 0.45)]),
            soil_temperature=random.uniform(-20, 60),
            rain=draw_sparse_amount(200),
            runoff=draw_sparse_amount(30),
            evaporation=draw_sparse_amount(10),
            transpiration=draw_sparse_amount(10),
            n_demand=demand,
            development_stage=draw_sparse_amount(2),
            leaf_area_index=draw_sparse_amount(5),
            rooting_depth=draw_sparse_amount(200),
            **{f"{organ}_residue": amount for organ, amount in zip(ORGANS, shed, strict=True)},
            **{
                f"{o}_residue_n": a * draw_sparse_amount(0.1)
                for o, a in zip(ORGANS, shed, strict=True)
            },
            **make_dose(
                organic_matter=matter,
                organic_n=matter * draw_sparse_amount(0.1),
                apparent_age=random.uniform(0, 12),
                ammonium=draw_sparse_amount(100),
                volatilisation=random.random(),
            ),
        )
        assert get_output(component, "n_supply") <= demand
        for port, value in zip(component.interface.outputs, component.outputs, strict=True):
            assert port.quantity.minimum is None or value >= port.quantity.minimum, port.name


def test_unlimited_meets_demand():
    scenario = make_scenario({"use": {"nitrogen": "unlimited"}})
    component = scenario.create_component(Role.NITROGEN)
    component.start()
    advance_days(component, n_demand=40, n_applied=7, root_residue=100, root_residue_n=2)
    assert [get_output(component, name) for name in ("n_supply", "n_residues")] == [40, 2]
    assert "nitrate_leaching" not in {port.name for port in component.interface.outputs}


def get_temperature(response, reference=14):
    def compute_activity(t):
        return 1 / (1 + np.exp(-0.26 * (t - 17))) - 1 / (1 + np.exp(-0.77 * (t - 41.9)))

    return brentq(lambda t: compute_activity(t) / compute_activity(reference) - response, -30, 33)


def test_balances_match_swap():
    directory = DATA / "rotation-drains/expected"
    swap = pd.read_csv(directory / "result_nut.csv", comment="*", skipinitialspace=True)
    crop = pd.read_csv(directory / "daily.csv")
    crop["rooting_depth"] = crop.rooting_depth.shift(fill_value=0)  # roots deepen after uptake
    pools = [0.08, 0.36, 0.04, 0.04, 0.52, 0.6, 0.52, 0.52, 0.52, 36.8]
    component = create_component(
        {"horizons": [SAND | {"saturated_water_content": 0.40, "bulk_density": 1315}]},
        depth=60.01,
        reference_temperature=14,
        initial_pools=dict(zip(get_declarations(InitialPools), pools, strict=True)),
    )
    pore_space = (swap.WVol_old + swap.WVol_end).sum() / 2 / swap.WFPS.sum()
    pores = component.model.grid.pores
    pores.porosity[:] = pores.full[:] = pore_space / 600.1
    component.start()
    start = {
        "water_content_target": swap.WVol_old[0] / 600.1,
        "soil_ammonium_target": swap.NH4_old[0],
        "soil_nitrate_target": swap.NO3_old[0],
    }
    columns = {
        "n_mineralisation": "Nminer",
        "nitrification": "NH4_nitrif",
        "denitrification": "NO3_denitr",
        "ammonium_leaching": "NH4_out",
        "nitrate_leaching": "NO3_out",
        "n_supply": "Nsupply",
        "soil_ammonium": "NH4_end",
        "soil_nitrate": "NO3_end",
        "detail_fresh_matter_n": "NFOM_end",
        "detail_carbon_respired": "cDissi",
    }
    rows = []
    for day, row in enumerate(swap.itertuples()):
        set_inputs(
            component,
            **(start if day == 0 else dict.fromkeys(start, -1)),
            water_content=row.WVol_end / 600.1,
            soil_temperature=get_temperature(row.red_T),
            rain=row.WFl_inTop,
            evaporation=row.WFl_Eva,
            transpiration=row.WFl_Tra,
            n_demand=row.Ndemand,
            **crop.loc[day, ["development_stage", "leaf_area_index", "rooting_depth"]],
            leaf_residue=row.idwlv,
            stem_residue=row.idwst,
            storage_organ_residue=row.idwso,
            root_residue=row.idwrt,
            leaf_residue_n=row.iNLOSSL,
            stem_residue_n=row.iNLOSSS,
            storage_organ_residue_n=row.iNLOSSO,
            root_residue_n=row.iNLOSSR,
            **make_dose(
                organic_matter=row.FOM_add,
                organic_n=row.NFOM_add,
                apparent_age=1.36,
                ammonium=row.NH4N_amend,
                nitrate=row.NO3N_amend,
                volatilisation=row.NH3N_volat / (row.NH4N_amend or 1),
            ),
        )
        component.advance(day, NITROGEN_SLOT)
        rows.append([get_output(component, name) for name in columns])
    actual = pd.DataFrame(rows, columns=list(columns.values()))
    expected = swap[actual.columns]
    assert dict(actual.sum()) == pytest.approx(dict(expected.sum()), rel=0.002)
    assert ((actual - expected).abs().max() <= 0.01 * expected.max()).all()
