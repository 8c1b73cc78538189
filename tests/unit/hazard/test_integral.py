"""The hazard integral's shortcuts against the direct sum, on synthetic sources of every kind."""

import numpy as np
import pytest

from gmdb.science.geo import mesh
from gmdb.science.hazard import surface
from gmdb.science.hazard.integral import Integral, probability
from gmdb.science.hazard.shaking import MapPgv, Ordinate
from gmdb.science.hazard.sources import (
    Background,
    Earthquake,
    Pattern,
    PoissonSource,
    RenewalSource,
    SourceModel,
)
from gmdb.science.hazard.surface import PGV_LEVELS, Surface
from gmdb.science.measure import Measure
from gmdb.science.motion.intensity import IntensityRelation
from gmdb.science.motion.relations.morikawa_fujiwara import MorikawaFujiwara
from gmdb.science.source.rupture import Plane
from tests import arc_lines
from tests.direct_hazard import LINES, SI_MIDORIKAWA, direct_probability, map_motion

MIDORIKAWA = IntensityRelation(2.68, 1.72, 0, None, None, None, None, None)
FUJIMOTO = IntensityRelation(2.002, 2.603, -0.213, 2.165, 2.262, 4, None, None)


def grid(identity, lon, lat, depth_km, dip, largest):
    random = np.random.default_rng(1)
    east, north = (each.ravel() for each in np.meshgrid(*[np.linspace(-1, 1, 9)] * 2))
    mw = np.arange(5.15, largest, 0.3)
    share = 10 ** (-0.9 * mw) / (10 ** (-0.9 * mw)).sum()
    radius_km = np.sqrt(10 ** (mw - 4) / np.pi) * (dip < 90)
    depths, strike = depth_km * (1 - east / 2), random.uniform(0, 360, 81)
    rates = random.uniform(0, 4e-3, 81)
    cells = lon + east, lat + north, depths, strike, np.full(81, dip), rates
    return Background(*identity, *cells, mw, share, radius_km)


def planes(mw, *given):
    corners = np.array([Plane(*each).corners() for each in given])
    return Earthquake("", mw, corners[..., 2].mean(), corners=corners)


def cloud(mw, lon, lat):
    east, north = (each.ravel() for each in np.meshgrid(*[np.linspace(0, 1, 20)] * 2))
    return Earthquake("", mw, 20, points=np.column_stack([lon + east, lat + north, 30 - 20 * east]))


def model_around(lon, lat, correction):
    bent = planes(7.0, (lon - 0.1, lat, 2, 20, 15, 20, 60), (lon, lat + 0.2, 2, 24, 15, 70, 90))
    slab = [planes(mw, (lon + d, lat + 1, 70, 80, 60, 200, 30)) for d in (0, 2) for mw in (7.6, 8)]
    great = cloud(8.7, lon + 1, lat), cloud(8.1, lon + 1, lat - 1), cloud(8.4, lon + 2, lat + 1)
    patterns = Pattern(0.6, (0,)), Pattern(0.3, (1, 2)), Pattern(0.1, (2,))
    shallow, deep = (3, "crustal", None), (2, "intraplate", correction)
    return SourceModel(
        (
            PoissonSource("slab", "", *deep, tuple(slab), (2e-3, 4e-4, 3e-4, 1e-4)),
            PoissonSource("trace", "", *shallow, (bent,), (1e-4,)),
        ),
        (
            RenewalSource(
                "fault", "", *shallow, (bent,), (Pattern(1, (0,)),), {30: 0.03, 50: 0.06}
            ),
            RenewalSource("great", "", 1, "interplate", None, great, patterns, {30: 0.7, 50: 0.9}),
        ),
        (
            grid(("crust", "", *shallow), lon, lat, 3, 90, 6.9),
            grid(("deep", "", *deep), lon + 0.3, lat, 80, 25, 7.6),
        ),
    )


def worst_error(found, expected):
    likely = expected > 1e-4
    assert likely.mean() > 0.4
    return np.abs(found[likely] / expected[likely] - 1).max()


def cells_at(lon, lat):
    codes = int(mesh.mesh_code(lon, lat, 10_000)) * 100 + np.arange(1, 100, 7)
    return codes, *mesh.centre(codes)


@pytest.mark.parametrize(
    ("lon", "lat", "correction", "of_corrected"),
    [
        (141.0, 38.3, "northeast", True),
        (141.0, 38.3, "northeast", False),
        # The southwest term stops growing in this tile, 75 km from the front.
        (131.8, 31.9, "southwest", True),
    ],
)
def test_curves_are_within_one_percent_of_the_direct_sum(lon, lat, correction, of_corrected):
    model, (codes, *sites) = model_around(lon, lat, correction), cells_at(lon, lat)
    shaking = MapPgv(SI_MIDORIKAWA, LINES, scatter_of_corrected=of_corrected)
    integral = Integral(model, shaking, PGV_LEVELS, (30, 50))
    motion = map_motion(*sites, of_corrected)
    expected = direct_probability(model.sources, *sites, PGV_LEVELS, 50, motion)
    for curves in (integral.at_cells(codes), integral.at_sites(*sites)):
        assert worst_error(probability(curves[:, 1].sum(axis=1)), expected) < 0.01


def test_a_cell_has_the_same_curve_in_any_batch():
    integral = Integral(
        model_around(141, 38.3, None), MapPgv(SI_MIDORIKAWA, LINES), PGV_LEVELS, (30,)
    )
    codes = np.concatenate([cells_at(141, 38.3)[0], cells_at(141.3, 38.3)[0]])
    assert np.array_equal(integral.at_cells(codes)[20:23], integral.at_cells(codes[20:23]))


def surface_of(model, codes, below, arv):
    integral = Integral(model, MapPgv(SI_MIDORIKAWA, LINES), PGV_LEVELS, (30,))
    curves, thresholds = integral.at_cells(codes), surface.threshold_table([MIDORIKAWA, FUJIMOTO])
    return Surface(curves[:, 0], integral.bends(codes, curves)[:, 0], 3, below, arv, thresholds)


def test_between_levels_a_curve_keeps_the_corner_where_a_likely_source_ends():
    great = model_around(141, 38.3, None).renewal[1]
    codes, lon, lat = (each[:1] for each in cells_at(141, 38.3))
    arv = np.geomspace(0.5, 2, 400)
    ground = surface_of(SourceModel(renewal=(great,)), codes, np.zeros(400, int), arv)
    expected = direct_probability([great], lon, lat, MIDORIKAWA.pgv(6.0) / arv, 30)[0]
    assert expected.min() == 0
    assert worst_error(ground.probability([6.0])[:, 0], expected) < 0.01


def test_the_surface_reads_each_curve_by_its_own_intensity_relation():
    model, (codes, *sites) = model_around(141, 38.3, "northeast"), cells_at(141, 38.3)
    arv = np.geomspace(0.5, 3.8, len(codes))
    thresholds = surface.threshold_table([MIDORIKAWA, FUJIMOTO])
    assert 10 ** thresholds[:, 550] == pytest.approx([43.60, 34.45], abs=0.02)

    def direct(intensity):
        spared = 1
        for relation, categories in ((MIDORIKAWA, (1, 2)), (FUJIMOTO, (3,))):
            sources = [each for each in model.sources if each.category in categories]
            levels = relation.pgv(intensity) / arv[:, None]
            spared *= 1 - direct_probability(sources, *sites, levels, 30)
        return 1 - spared

    ground = surface_of(model, codes, np.arange(len(codes)), arv)
    classes = list(surface.CLASSES.values())
    assert worst_error(ground.probability(classes), direct(np.array(classes))) < 0.01
    pgv, intensity = ground.levels(0.03)
    assert direct(intensity[:, None]) == pytest.approx(0.03, rel=0.01)
    on_bedrock = direct_probability(model.sources, *sites, pgv[:, None], 30)
    assert on_bedrock == pytest.approx(0.03, rel=0.01)


def test_what_the_curves_cannot_tell_has_no_value():
    curves = np.zeros((1, 2, len(PGV_LEVELS)))
    thresholds = surface.threshold_table([MIDORIKAWA, FUJIMOTO])
    ground = Surface(
        curves, np.zeros((1, 1, 4)), 3, np.zeros(3, int), np.array([1, np.nan, 9]), thresholds
    )
    assert np.array_equal(ground.probability([4.5])[:, 0], [0, np.nan, np.nan], equal_nan=True)
    assert np.isnan(ground.levels(0.1)).all()


@pytest.mark.parametrize(("lon", "lat", "correction"), [(141, 38.3, "northeast"), (136, 36, None)])
def test_a_spectral_ordinate_is_that_of_morikawa_and_fujiwara(lon, lat, correction):
    model, (codes, *sites) = model_around(lon, lat, correction), cells_at(lon, lat)
    measure, levels = Measure("sa", 0.5), np.geomspace(1, 10_000, 33)

    def motion(source, mw, depth_km, km):
        relation = MorikawaFujiwara()
        relation = relation.with_correction(source.correction) if source.correction else relation
        values = {"mw": mw, "depth_km": depth_km, "source_type": source.source_type}
        values |= {"distance_km": km, "vs30": 350, "d1400_m": 300}
        values["northeast_front_km"] = arc_lines.km_to("northeast_front", *sites)
        found = relation.predict(measure, values)
        return np.log10(found.median), found.sigma

    curves = Integral(model, Ordinate(measure, LINES), levels, (50,)).at_cells(codes)
    expected = direct_probability(model.sources, *sites, levels, 50, motion)
    assert worst_error(probability(curves[:, 0].sum(axis=1)), expected) < 0.01
