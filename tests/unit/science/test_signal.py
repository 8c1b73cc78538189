"""Measures of waveforms, against closed forms and scipy's own solver."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import gmdb
from gmdb.records.formats.waveform import pack_samples, unpack_samples
from gmdb.science.signal import filters, intensity, measures, quality
from gmdb.science.signal.fourier import smoothed_fourier
from tests.samples import shaking

TIME = np.arange(20_000) * 0.01


@pytest.mark.parametrize("damping", [0, 0.02, 0.05, 0.3])
def test_a_step_overshoots_by_its_closed_form(damping):
    periods = np.array([0.013, 0.02, 0.037, 0.5, 20])
    found = gmdb.response_spectrum(np.ones(3000), 0.01, periods, damping)
    overshoot = 1 + np.exp(-np.pi * damping / np.sqrt(1 - damping**2))
    assert found["sd"] * (2 * np.pi / periods) ** 2 == pytest.approx(overshoot, rel=2e-3)


@pytest.mark.parametrize("period", [0.02, 0.03, 0.05, 0.1, 1, 10])
def test_peaks_between_the_samples_are_found(period):
    ground = np.random.default_rng(1).normal(size=400) * np.hanning(400)
    time, omega = np.arange(399 * 50 + 1) / 5000, 2 * np.pi / period
    last_row = [-(omega**2), -0.1 * omega]
    system = ([[0, 1], last_row], [[0], [-1]], [last_row, [0, 1], [1, 0]], [[0]] * 3)
    exact = np.abs(signal.lsim(system, np.interp(time, TIME[:400], ground), time)[1]).max(axis=0)
    found = gmdb.response_spectrum(ground, 0.01, [period])
    assert [found[name][0] for name in ("sa", "sv", "sd")] == pytest.approx(exact, rel=3e-3)


@pytest.mark.parametrize("damping", [0, 0.05, 0.6])
@pytest.mark.parametrize("period", [0.03, 0.2, 3])
def test_a_slightly_stronger_shock_after_a_quiet_spell_is_not_leapt_over(period, damping):
    shock = np.random.default_rng(2).normal(size=50) * np.hanning(50)
    ground = 1e-3 * np.sin(TIME[:2500])
    ground[100:150] += shock
    ground[1990:2040] += 1.02 * shock
    time, omega = np.arange(2499 * 32 + 1) / 3200, 2 * np.pi / period
    last_row = [-(omega**2), -2 * damping * omega]
    fine, exact = np.interp(time, TIME[:2500], ground), []
    for output in (last_row, [0, 1], [1, 0]):
        system = tuple(map(np.array, ([[0, 1], last_row], [[0], [-1]], [output], [[0]])))
        above, below = signal.ss2tf(*signal.cont2discrete(system, 1 / 3200, "foh")[:4])
        exact.append(np.abs(signal.lfilter(above[0], below, fine)).max())
    found = gmdb.response_spectrum(ground, 0.01, [period], damping)
    assert [found[name][0] for name in ("sa", "sv", "sd")] == pytest.approx(exact, rel=1e-5)


def test_a_damping_in_percent_is_refused():
    with pytest.raises(gmdb.GmdbError, match=r"write 0\.05"):
        gmdb.response_spectrum([0, 1], 0.01, [1], 5)


def test_velocity_of_a_sine():
    found = filters.velocity(shaking(100, seconds=100, hz=1), 0.01)
    assert np.abs(found).max() == pytest.approx(100 / (2 * np.pi), rel=2e-3)


def test_intensity_of_steady_circular_motion():
    circle = 100 * np.array([np.sin(2 * np.pi * TIME), np.cos(2 * np.pi * TIME), 0 * TIME])
    gain = (1 + 0.694e-2 + 0.241e-4) ** -0.5 * (1 - np.exp(-8)) ** 0.5
    assert intensity.jma_intensity(circle, 0.01) == pytest.approx(
        2 * np.log10(100 * gain) + 0.94, abs=1e-4
    )


def test_long_period_response_at_resonance():
    wave = np.sin(2 * np.pi * TIME / 2) * np.minimum(TIME / 20, 1)
    # The ground's velocity, times the transmissibility at resonance.
    expected = 2 / (2 * np.pi) * np.sqrt(1 + 0.1**2) / 0.1
    assert intensity.long_period_velocity(np.array([wave, 0 * wave]), 0.01) == pytest.approx(
        expected, rel=0.01
    )
    assert [intensity.long_period_class(v) for v in (4.9, 5, 15, 50, 100)] == [0, 1, 2, 3, 4]


def test_an_impulse_has_a_flat_spectrum():
    impulse = np.zeros(3000)
    impulse[100] = 100
    assert smoothed_fourier(impulse, 0.01, (0.1, 1, 40)) == pytest.approx(1)


def test_the_usable_band_ends_where_noise_takes_over():
    noise = np.random.default_rng(1).normal(size=10_000) * 0.05
    low, high = quality.usable_band_hz(shaking(50, seconds=100, hz=2) + noise, 0.01)
    assert 1 < low < 2 < high < 3.5


@pytest.mark.parametrize(
    ("north", "flags"),
    [
        (shaking(), set()),
        (np.clip(shaking(), -30, 30), {"clipped"}),
        (shaking()[:900], {"ends-before-peak"}),
        (shaking()[900:], {"starts-late"}),
    ],
)
def test_flags(north, flags):
    traces = [measures.Trace(name, np.round(north, 3), 0.01) for name in ("NS", "EW", "UD")]
    assert measures.measure(traces).flags.keys() - {"noisy"} == flags


@given(st.lists(st.integers(-(2**40), 2**40) | st.integers(-9, 9), min_size=1))
def test_counts_are_packed_without_loss(counts):
    assert unpack_samples(pack_samples(np.array(counts))).tolist() == counts
