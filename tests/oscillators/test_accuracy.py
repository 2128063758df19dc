"""Spectra against the oracle, closed forms and what agencies publish."""

from functools import cache

import numpy as np
import obspy
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import resample_poly
from scipy.signal.windows import tukey

from obspy_sm import response_spectra, rotd_spectra
from obspy_sm.oscillators.periods import ESM_PERIODS, NGA_PERIODS, PRISM_PERIODS
from obspy_sm.oscillators.rotd import record_spectra
from tests.oscillators import oracle
from tests.support import DATA

BACKENDS = pytest.mark.parametrize("backend", ["cpu", "numpy"])
PERIODS = [0.01, 0.02, 0.029, 0.04, 0.067, 0.1, 0.15, 0.3, 0.6, 1, 3, 20]
PERCENTILES = [0, 50, 84.5, 100]


@cache
def motion(name):
    """A pair of components and their sampling interval."""
    if name == "noise":
        return *np.random.default_rng(1).normal(size=(2, 1500)), 0.01
    pair = [oracle.read_at2(DATA / f"peer/RSN763_LOMAP_GIL{end}.AT2")[0] for end in ("067", "337")]
    return *(resample_poly(acc[:3000], 1, 200 // name) for acc in pair), 1 / name


@cache
def expected(name, damping, interpolation):
    first, second, dt = motion(name)
    factor = 128 if name == 50 else 64
    rotated = oracle.rotated_psa(first, second, dt, PERIODS, damping, interpolation, factor)
    return oracle.spectra(first, dt, PERIODS, damping, interpolation, factor), rotated


@BACKENDS
@pytest.mark.parametrize(
    ("name", "damping", "interpolation", "tolerance"),
    [
        (200, 0.05, "sinc", 5e-4),
        (100, 0.05, "sinc", 5e-4),
        (50, 0.05, "sinc", 5e-4),
        (100, 0, "sinc", 1e-3),
        (100, 0.99, "sinc", 5e-4),
        ("noise", 0.05, "sinc", 2.5e-3),
        ("noise", 0.05, "linear", 1e-9),
        ("noise", 0.3, "none", 1e-9),
        (50, 0, "linear", 1e-9),
        (200, 0.02, "none", 1e-9),
    ],
)
def test_oracle(data, backend, name, damping, interpolation, tolerance):
    first, second, dt = motion(name)
    ordinates, rotated = expected(name, damping, interpolation)
    options = {"interpolation": interpolation, "backend": backend}
    spectra = response_spectra(first, dt, PERIODS, damping, full=True, **options)
    assert spectra.backend == backend
    for ordinate, values in ordinates.items():
        # Below one sampling interval, velocity is tiny, and is promised only to 0.25%.
        allowed = np.where((ordinate == "sv") & (np.array(PERIODS) < dt), 5 * tolerance, tolerance)
        assert (np.abs(getattr(spectra, ordinate) / values - 1) < allowed).all(), ordinate
    rotd = rotd_spectra(first, second, dt, PERIODS, damping, percentiles=PERCENTILES, **options)
    for share in PERCENTILES:
        assert_allclose(rotd.psa[share], np.percentile(rotated, share, axis=1), rtol=tolerance)
    assert_allclose(rotd.components, rotated[:, [0, 90]].T, rtol=tolerance)
    at_angle = rotated[np.arange(len(PERIODS)), rotd.angle.astype(int)]
    assert_allclose(at_angle, rotated.max(axis=1), rtol=tolerance)


@BACKENDS
@pytest.mark.parametrize(("interpolation", "tolerance"), [("sinc", 2.5e-3), ("linear", 1e-9)])
def test_rotd_of_absolute_acceleration(backend, interpolation, tolerance):
    first, second, dt = motion("noise")
    options = {"interpolation": interpolation, "backend": backend, "full": True}
    rotd = rotd_spectra(first, second, dt, [0, *PERIODS[::2]], 0.2, **options)
    rotated = oracle.rotated_sa(first, second, dt, PERIODS[::2], 0.2, interpolation)
    for share, values in rotd.sa.items():
        assert values[0] == rotd.pga[share]
        assert_allclose(values[1:], np.percentile(rotated, share, axis=1), rtol=tolerance)


@BACKENDS
@pytest.mark.parametrize("damping", [0, 0.005, 0.05, 0.7])
def test_stiff_oscillators_ring_after_an_abrupt_start(backend, damping):
    pair = np.random.default_rng(3).normal(size=(2, 300))
    pair[:, 0], periods = [2.5, -2], [0.0023, 0.0051, 0.0083, 0.013, 0.019]
    truth = oracle.rotated_psa(*pair, 0.01, periods, damping, factor=256)
    rotd = rotd_spectra(*pair, 0.01, periods, damping, backend=backend)
    assert_allclose(list(rotd.psa.values()), np.percentile(truth, [0, 50, 100], axis=1), 2.5e-3)
    psa = response_spectra(pair[0], 0.01, periods, damping, backend=backend).psa
    assert_allclose(psa, truth[:, 0], rtol=2.5e-3)


@pytest.mark.parametrize(("components", "directions"), [(1, 1), (2, 180)])
def test_wanted_spectra_of_a_record(components, directions):
    (*pair, dt), periods = motion("noise"), np.array([0.03, 0.2, 1])
    wanted = periods != 0.2
    sd = oracle.rotated_psa(*pair, dt, periods) * (periods[:, None] / (2 * np.pi)) ** 2
    for absolute, truth in enumerate([sd, oracle.rotated_sa(*pair, dt, periods)]):
        found = record_spectra(pair[:components], dt, periods, wanted, absolute)
        assert_allclose(found, truth[wanted, :directions], rtol=2.5e-3)


def shrill_records():
    """Records with nearly all of their energy near the Nyquist frequency."""
    steps = np.arange(1500)
    noise = np.random.default_rng(2).normal(size=steps.size + 2)
    tiny_earthquake = np.diff(noise, 2) * steps * np.exp(-steps / 100)
    tone = np.sin(0.9 * np.pi * steps + 1)
    return [tiny_earthquake, tone, tone * tukey(steps.size, 1)]


@BACKENDS
@pytest.mark.parametrize("damping", [0, 0.05])
@pytest.mark.parametrize("acc", shrill_records())
def test_a_shrill_record(backend, acc, damping):
    periods, other = [0.022, 0.1, 0.15, 0.3, 0.35, 0.5, 1, 3], np.roll(acc, 3)
    truth = oracle.rotated_psa(acc, other, 0.01, periods, damping)
    smooth = np.sin(np.arange(acc.size) / 30) * tukey(acc.size)
    psa = response_spectra([smooth, acc], 0.01, periods, damping, backend=backend).psa
    assert_allclose(psa[1], truth[:, 0], rtol=2.5e-3)
    assert_array_equal(
        psa[0], response_spectra(smooth, 0.01, periods, damping, backend=backend).psa
    )
    rotd50 = rotd_spectra(acc, other, 0.01, periods, damping, backend=backend).rotd50
    assert_allclose(rotd50, np.median(truth, axis=1), rtol=2.5e-3)


@BACKENDS
@pytest.mark.parametrize("damping", [0, 0.05, 0.5])
@pytest.mark.parametrize("interpolation", ["sinc", "linear", "none"])
def test_step_overshoots_by_the_closed_form(backend, damping, interpolation):
    spectra = response_spectra(
        np.full(5000, 3.0), 0.001, [1, 2.5], damping, interpolation=interpolation, backend=backend
    )
    assert_allclose(spectra.psa, 3 + 3 * np.exp(-np.pi * damping / np.sqrt(1 - damping**2)), 1e-4)


@BACKENDS
@pytest.mark.parametrize("period", [0.025, 0.08, 0.5])
def test_resonant_sine_is_amplified_by_the_closed_form(backend, period):
    acc = np.sin(2 * np.pi * np.arange(8000) * 0.01 / period + 0.3) * tukey(8000, 0.2)
    spectra = response_spectra(acc, 0.01, period, 0.05, full=True, backend=backend)
    assert_allclose(spectra.psa, 10, rtol=2e-4)
    assert_allclose(spectra.sv, 10 * period / (2 * np.pi), rtol=2e-4)
    assert_allclose(spectra.sa, np.sqrt(101), rtol=2e-4)


@BACKENDS
def test_stiff_oscillators_follow_the_ground_and_soft_ones_stay_behind(backend):
    time = np.arange(-200, 200) * 0.01 + 0.004
    # The ground's displacement is exp(−200·t²), and its peak falls between two samples.
    acc = (160000 * time**2 - 400) * np.exp(-200 * time**2)
    periods = [0, 1e-300, 1e-6, 1e-4, 1e6, 1e300]
    spectra = response_spectra(acc, 0.01, periods, full=True, backend=backend)
    assert spectra.psa[0] == spectra.sa[0] == np.abs(acc).max() < 397
    assert spectra.sd[0] == spectra.psv[0] == spectra.sv[0] == 0
    assert_allclose([spectra.psa[1:4], spectra.sa[1:4]], 400, rtol=1e-4)
    assert_allclose(spectra.sd[2], 400 * (1e-6 / 2 / np.pi) ** 2, rtol=1e-4)
    assert_allclose(spectra.sd[4:], 1, rtol=1e-4)
    assert_allclose(spectra.sv[4:], 20 / np.sqrt(np.e), rtol=1e-4)
    for interpolation in ("linear", "none"):
        stiff = response_spectra(acc, 0.01, 1e-7, interpolation=interpolation, backend=backend)
        assert_allclose(stiff.psa, np.abs(acc).max(), rtol=1e-4)


@BACKENDS
@pytest.mark.parametrize("rsn", [8883, 8884])
def test_linear_gives_peers_published_spectra(data, backend, rsn):
    table = pd.read_csv(data / "peer/peer_spectra.csv").query(f"rsn == {rsn}")
    assert_array_equal(table.period_s, NGA_PERIODS)
    (first, dt), (second, _) = (
        oracle.read_at2(data / "peer" / name) for name in table[["h1_file", "h2_file"]].iloc[0]
    )
    options = {"interpolation": "linear", "backend": backend}
    psa = response_spectra([first, second], dt, table.period_s, **options).psa
    assert_allclose(psa, [table.psa5_h1_g, table.psa5_h2_g], rtol=1e-4)
    rotd = rotd_spectra(first, second, dt, table.period_s, [0.05, 0.02], **options)
    assert_allclose(rotd.rotd50, [table.rotd50_5pct_g, table.rotd50_2pct_g], rtol=1e-4)


@pytest.mark.parametrize(
    ("folder", "tolerance"), [("esm2", 0.005), ("esm1", 0.015), ("dyna10", 0.015)]
)
def test_linear_gives_esms_published_spectra(data, folder, tolerance):
    pairs = [
        (path, path.with_name(path.name.replace(".SA.", ".ACC.")))
        for path in (data / folder).glob("*.SA.ASC")
    ]
    pairs = [pair for pair in pairs if pair[1].exists()]
    assert pairs
    for spectrum, record in pairs:
        periods, published = np.loadtxt(spectrum.read_text("latin-1").splitlines()[-105:]).T
        if folder == "esm2":
            assert_array_equal(periods, ESM_PERIODS)
        trace = obspy.read(record, format="ESM")[0]
        dt = trace.stats.delta
        ours = response_spectra(trace.data, dt, periods, interpolation="linear", full=True)
        assert_allclose(ours.sa, published, rtol=tolerance, err_msg=spectrum.name)


def test_prism_periods_are_those_of_its_files(data):
    lines = (data / "prism/v103/CI.CLC..HNN.V3c").read_text().splitlines()
    start = next(n for n, line in enumerate(lines) if "periods at which" in line) + 1
    assert_array_equal(np.loadtxt(lines[start : start + 91]), PRISM_PERIODS)
