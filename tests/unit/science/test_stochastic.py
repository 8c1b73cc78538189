"""Stochastic Green's functions against their targets, closed forms and a plain summation."""

import numpy as np
import pytest

from gmdb.science.geo.earth import cartesian_km
from gmdb.science.layers.oblique import oblique_response
from gmdb.science.layers.stacks import completed
from gmdb.science.motion import elements, summation
from gmdb.science.motion.stochastic import Sanriku, Shonai
from tests.helpers import fault_of, stack
from tests.plain_stochastic import PlainShonai

LOSSLESS = elements.Path(1e9, 0, 0, 1e6, 4)
BASIN = stack([(80, 500, 1.9, 60), (700, 1400, 2.2, 150), (0, 3100, 2.6, 300)])


def elastic(*layers):
    top, vs, vp, density = np.array(layers, float).T[:, None]
    return completed(top, vs, vp, density, vs * 0 + 1e9, vs * 0 + 1e9)


@pytest.mark.parametrize("degrees", [0, 20, 34, 50, 75])
def test_sv_on_a_half_space(degrees):
    """Aki and Richards, problem 5.6. The same rock in layers must change nothing,
    even where P is evanescent."""
    p = np.sin(np.radians(degrees)) / 3
    xi, eta, bend = np.conj(np.sqrt(5.2**-2 - p**2 + 0j)), np.sqrt(1 / 9 - p**2), 1 / 9 - 2 * p**2
    below = 3 * (bend**2 + 4 * p**2 * xi * eta)
    rock = elastic(*((top, 3000, 5200, 2.6) for top in (0, 3000, 9000)))
    found, delay = oblique_response(rock, 3 * p, np.array([0.1, 25]))
    assert found[:, 0] == pytest.approx(
        [2, -2 * eta * bend / below, 4 * p * xi * eta / below], abs=1e-5
    )
    assert found[:, 1] == pytest.approx(found[:, 0], abs=1e-5) and delay == pytest.approx(9 * eta)


def test_sh_through_one_layer_at_an_angle():
    hz, p = np.linspace(0, 10, 101), 0.6 / 3000
    upper, lower = np.sqrt(800**-2 - p**2), np.sqrt(3000**-2 - p**2)
    angle, ratio = 2 * np.pi * hz * 500 * upper, 2 * 800**2 * upper / (2.6 * 3000**2 * lower)
    found, delay = oblique_response(elastic((0, 800, 2000, 2), (500, 3000, 5200, 2.6)), 0.6, hz)
    assert found[0] * np.exp(-2j * np.pi * hz * delay) == pytest.approx(
        2 / (np.cos(angle) + 1j * ratio * np.sin(angle)), abs=1e-4
    )


def test_sv_from_below_is_sh():
    found, _ = oblique_response(BASIN, 0, np.linspace(0, 10, 50))
    assert found[1] == pytest.approx(-found[0], abs=1e-5) and np.abs(found[2]).max() < 1e-6


def test_radiation_is_that_of_the_moment_tensor():
    for strike, dip, rake, azimuth, takeoff in np.random.default_rng(1).uniform(
        0, [360, 90, 360, 360, 180], (20, 5)
    ):
        s, d, r, a, i = np.radians([strike, dip, rake, azimuth, takeoff])
        normal = np.array([-np.sin(d) * np.sin(s), np.sin(d) * np.cos(s), -np.cos(d)])
        along = np.array([np.cos(s), np.sin(s), 0])
        slip = np.cos(r) * along + np.sin(r) * np.cross(normal, along)
        ray = np.array([np.sin(i) * np.cos(a), np.sin(i) * np.sin(a), np.cos(i)])
        push, sh = (
            normal * (slip @ ray) + slip * (normal @ ray),
            np.array([-np.sin(a), np.cos(a), 0]),
        )
        assert slip[2] * np.sin(r) <= 0  # Reverse slip lifts the hanging wall.
        assert elements.radiation(strike, dip, rake, azimuth, takeoff) == pytest.approx(
            (push @ sh, push @ np.cross(sh, ray))
        )


@pytest.mark.parametrize(
    ("dip", "rake", "mean_square"),
    [
        (90, 0, (1 - 1 / 12) / 2),  # SH = sin i cos 2 phi
        (90, 90, (1 - 4 / 12 + 4 / 80) / 2),  # SV = cos 2i sin phi
    ],
)
def test_the_larger_of_the_mean_sh_and_sv(dip, rake, mean_square):
    """Within 30 degrees of level, cos^2 i has the mean 1/12 and cos^4 i the mean 1/80."""
    found = elements.larger_mean_radiation(np.array([dip]), np.array([rake]))
    assert found == pytest.approx(np.sqrt(mean_square))


def test_envelopes_and_the_printed_correction_function():
    assert elements.boore_envelope(np.array([0.4, 2]), 2) == pytest.approx([1, 0.05])
    rise, strong, fall = (
        10 ** (0.229 * 6 - 1.112),
        10 ** (0.433 * 6 - 1.936),
        10 ** (0.778 * 2 - 0.34),
    )
    times = np.array([rise / 2, rise + strong / 2, rise + strong + fall])
    assert elements.satoh_envelope(times, 10**18.2, np.array([100.0]))[0] == pytest.approx(
        [0.25, 1, 0.1], rel=1e-5
    )
    hz, k = np.array([0, 0.3, 2.0]), np.arange(400)[:, None] / 400
    printed = 1 + (np.exp(-k) * np.exp(-2j * np.pi * hz * k * 2)).sum(axis=0) / (
        100 * (1 - np.exp(-1))
    )
    assert elements.slip_correction(hz, 5, 2) == pytest.approx(printed)


def test_the_mean_spectrum_of_many_elements_is_the_target():
    own = Sanriku(fault_of("sanriku-2.5"), LOSSLESS, range(300), 0.05, 80)
    power = (np.abs(own.element_spectra(np.array([100.0]))) ** 2).mean(axis=(0, 1, 2))
    assert power[1:].reshape(8, -1).mean(axis=1) == pytest.approx(1, abs=0.04)


def source_spectrum(own, lon, lat):
    """The motion of far sites on the source's rock, as the moment's second derivative."""
    rock = own.fault.rock
    half_space = elastic((0, rock.vs_km_s * 1000, rock.vs_km_s * 1800, rock.density))
    km = np.linalg.norm(cartesian_km(lon, lat)[:, None] - own.xyz, axis=-1).mean(axis=1)
    spectra = own.at(lon, lat, half_space)[0] * own.dt / 100
    return (
        spectra
        * (4 * np.pi * rock.density * 1e3 * (rock.vs_km_s * 1e3) ** 3 * km * 1e3)[
            :, None, None, None
        ]
    )


def test_the_sanriku_sum_has_the_moment_and_the_short_period_level():
    fault = fault_of("sanriku-2.5")
    own = Sanriku(fault, LOSSLESS, range(12), 0.05, 4000)
    found = source_spectrum(own, np.array([133.0, 136, 150]), np.array([36.0, 45, 45]))[:, :, :2]
    element = own.element_spectra(np.full(1, 900.0))
    radiation = elements.larger_mean_radiation(fault.subfaults["dip"], fault.subfaults["rake"])
    level = np.sqrt((np.abs(found) ** 2).mean(axis=(0, 1, 2))) / (2 * radiation)
    assert level[2] / np.sqrt((np.abs(element[..., 2]) ** 2).mean()) / (
        2 * np.pi * own.hz[2]
    ) ** 2 == pytest.approx(3.5e21, rel=0.05)
    assert np.sqrt(np.mean(level[own.hz > 3] ** 2)) == pytest.approx(
        np.hypot(1.88e20, 6.84e19), rel=0.1
    )


def test_the_shonai_elements_have_the_moment_and_the_short_period_level():
    fault = fault_of("shonai-west")
    own = Shonai(fault, LOSSLESS, [1], 0.02, 500)
    each = np.array([own.source(1, k) for k in range(171)])
    total = (
        each * np.exp(-2j * np.pi * own.hz * fault.subfaults["rupture_time_s"][:, None, None])
    ).sum(axis=0)
    assert -total[:, 1].real / (2 * np.pi * own.hz[1]) ** 2 == pytest.approx(2.686e19, rel=0.03)
    expected = np.hypot(1.59e19, fault.regions[-1].short_period_level)
    assert np.sqrt(np.mean(np.abs(total[:, own.hz > 10]) ** 2)) == pytest.approx(expected, rel=0.1)


def test_a_deep_small_fault_gives_the_far_field_closed_form():
    """Straight above a dipping fault, the step in displacement's integral is 2 M0 R / (4 pi rho beta^3 r)."""
    plane = {
        "origin": (139, 38),
        "top_km": 25,
        "length_km": 0.4,
        "width_km": 0.4,
        "strike": 0,
        "dip": 90,
        "rake": 90,
    }
    fault = fault_of("fukui", mw=3.5, planes=[plane], asperities=0, rake_scatter=0, subfault_km=1)
    own = Shonai(fault, LOSSLESS, [1], 0.01, 200)
    rock = elastic((0, 3400, 6000, 2.7))
    spectra, start, _ = own.at(np.array([139.0001]), np.array([38.0018]), rock)
    step = -spectra[0, 0, :, 1] * 0.01 / 100 / (2 * np.pi * own.hz[1]) ** 2
    # The east side goes up, which moves the ground above it to the east.
    assert step.real == pytest.approx(
        [0, 2 * 10**14.35 / (4 * np.pi * 2700 * 3400**3 * 25_200), 0], abs=3e-7
    )
    assert start[0] + 4 == pytest.approx(25.2 / 3.48, rel=0.03)


def test_the_fast_sum_is_the_plain_one():
    own = Shonai(fault_of("shonai-west"), elements.Path(110.3, 0.69, 0, 6, 4), [3], 0.02, 60)
    plain, lon, lat = PlainShonai(own, BASIN), np.array([139.84, 141.5]), np.array([38.92, 38.0])
    spectra, start, _ = own.at(lon, lat, BASIN)
    for site in range(2):
        expected = plain.waveforms(lon[site], lat[site], start[site])
        assert (
            np.abs(np.fft.irfft(spectra[site, 0]) - expected).max() < 3e-4 * np.abs(expected).max()
        )
        assert np.abs(expected[:, -100:]).max() < 0.02 * np.abs(expected).max()


def test_a_shonai_waveform_does_not_depend_on_the_other_sites_or_seeds():
    fault, path = fault_of("shonai-west"), elements.Path(110.3, 0.69, 0, 6, 4)
    lon, lat = np.linspace(139.7, 141.5, 40), np.linspace(38.6, 39.1, 40)
    together, _, _ = Shonai(fault, path, [3, 4], 0.2, 60).at(lon, lat, BASIN)
    own = Shonai(fault, path, [4], 0.2, 60)
    for site in (39, 0, 20):  # Each needs the layers' response at further angles.
        alone, _, _ = own.at(lon[site : site + 1], lat[site : site + 1], BASIN)
        assert np.array_equal(alone[0, 0], together[site, 1])


@pytest.mark.parametrize(("q", "travel_s"), [(500, 2), (110, 30), (110, 300), (10, 100)])
def test_one_path_is_a_delay_and_an_exponential_loss(q, travel_s):
    hz = np.linspace(0, 25, 1001)
    loss = elements.Path(q, 0.69, 0.8, 6, 4).loss_per_second(hz)
    source = summation.in_blocks(np.ones((1, len(hz)), complex))
    paths = summation.Paths(*np.array([2, travel_s, 17.3 * hz[1]]).reshape(3, 1, 1))
    found = summation.sum_scalar(
        source, np.zeros(1, int), summation.in_blocks(loss), paths, len(hz)
    )
    expected = 2 * np.exp(-loss * travel_s - 2j * np.pi * hz * 17.3)
    assert found[0] == pytest.approx(expected, rel=3e-5, abs=1e-7)
