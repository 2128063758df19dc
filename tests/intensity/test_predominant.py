import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from obspy_sm import response_spectra
from obspy_sm.intensity.measures import HOUSNER_PERIODS, predominant_period
from obspy_sm.intensity.predominant import bound_spectrum
from obspy_sm.intensity.traces import Component

PERIODS = np.union1d(np.geomspace(0.02, 10, 211), HOUSNER_PERIODS)
TIME = np.arange(4000) * 0.01


@st.composite
def motions(draw):
    """Tones, of which a square one drives an oscillator the hardest, and a burst of noise."""
    acc = np.random.default_rng(draw(st.integers(0, 99))).normal(size=TIME.size) * np.exp(-TIME)
    acc *= draw(st.sampled_from([0, 1, 10]))
    for _ in range(draw(st.integers(1, 3))):
        tone = np.sin(2 * np.pi * TIME / 10 ** draw(st.floats(-1.6, 1)) + 0.1)
        acc += draw(st.floats(0.5, 1)) * (np.sign(tone) if draw(st.booleans()) else tone)
    return acc


@given(motions(), st.integers(2, 40))
def test_no_peak_passes_the_bound_of_its_neighbours(acc, stride):
    sd = response_spectra(acc, 0.01, PERIODS).sd
    assert (sd <= bound_spectrum(PERIODS, PERIODS[3::stride], sd[3::stride])).all()


@given(motions())
def test_the_period_is_that_of_the_whole_spectrum(acc):
    psa = response_spectra(acc, 0.01, PERIODS).psa
    assert predominant_period(Component({"acc": acc}, 0.01).sd) == PERIODS[psa.argmax()]


def test_most_periods_are_never_computed():
    component = Component({"acc": np.sin(2 * np.pi * TIME / 3)}, 0.01)
    assert predominant_period(component.sd) == pytest.approx(3, rel=0.03)
    assert len(component.spectra[0]) < PERIODS.size / 2
