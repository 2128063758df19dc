"""Each compiled loop gives the bits of the function that it stands in for."""

import platform

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import signal

from obspy_sm.batch import run as batch_run
from obspy_sm.batch import worker
from obspy_sm.batch.loops import load_loops, series, text
from obspy_sm.io.text.formatting import exponent_text
from obspy_sm.io.text.numbers import free_numbers
from obspy_sm.signal.calculus import integrate
from obspy_sm.signal.filters import run_polyphase, run_sections
from obspy_sm.signal.fourier import share_out
from obspy_sm.utils.replaceable import standing_in
from tests.batch.support import run, write_records

pytestmark = pytest.mark.skipif(
    platform.machine() not in ("x86_64", "AMD64"), reason="SciPy may fuse products with sums"
)
many = settings(max_examples=100)


@st.composite
def records(draw):
    size = draw(st.integers(2, 70) | st.integers(1000, 5000))
    samples = np.random.default_rng(draw(st.integers(0, 99))).normal(3, size=2 * size)
    samples *= draw(st.sampled_from([1, 1e-12, 1e9]))
    samples.flags.writeable = draw(st.booleans())
    return samples[draw(st.sampled_from([slice(size), slice(None, None, -2)]))]


def assert_same_bits(plain, *arguments):
    assert load_loops()[plain](*arguments).tobytes() == plain(*arguments).tobytes()


def test_every_loop_passes_its_trial():
    assert len(load_loops()) == len(series.LOOPS) + len(text.LOOPS)


def test_a_loop_that_rounds_otherwise_is_left_out(monkeypatch):
    plain, loop, trial = series.LOOPS[0]
    monkeypatch.setattr(series, "LOOPS", [(plain, lambda *a: np.nextafter(loop(*a), 9), trial)])
    assert list(load_loops.__wrapped__()) == [plain for plain, _, _ in text.LOOPS]


@many
@given(records(), st.sampled_from([2, 4, 6]), st.floats(1e-4, 0.4), st.booleans())
def test_sections(samples, order, corner, backward):
    sections = signal.butter(order, [corner, 0.5], "bandpass", output="sos")
    assert_same_bits(run_sections, sections, samples, backward)


@many
@given(records(), st.sampled_from([(2, 1), (8, 1), (1, 2), (4, 5), (5, 2), (25, 16), (1, 200)]))
def test_polyphase(samples, ratio):
    taps = signal.firwin(64 * max(ratio) + 1, 1 / max(ratio))
    assert_same_bits(run_polyphase, samples, *ratio, taps)


@many
@given(records(), st.sampled_from(["trapezoid", "rectangle"]), st.floats(-9, 9))
def test_integrals(samples, rule, initial):
    assert_same_bits(integrate, samples, 0.005, rule, initial)
    assert_same_bits(integrate, np.array([samples, samples**2]), 1, rule, initial)


@given(records())
def test_shares(samples):
    places = 40 * np.log(np.arange(1, samples.size + 1))
    assert_same_bits(share_out, places, samples, int(places[-1]) + 2)


EDGES = [0.0, -0.0, 1e-99, -1e-99, -9e-100, 5e-324, 9.9999999996, -9.99999999999999e-5, 1e22, 0.5]


@many
@given(
    arrays(float, st.integers(0, 40), elements=st.floats(-8e99, 8e99) | st.sampled_from(EDGES)),
    st.integers(5, 13),
    st.sampled_from([(None, 1), (0, 1), (0, 5), (3, 8)]),
)
def test_text(values, digits, layout):
    blanks, per_line = layout
    arguments = values, digits, 0 if blanks is None else digits + 6 + blanks, per_line
    assert text.exponent_text(*arguments) == exponent_text(*arguments)


@many
@given(st.lists(st.floats(-999, 999), min_size=1), st.sampled_from(["%.6f", "%14.6f", "%.0f"]))
def test_decimals_are_read_as_python_reads_them(values, form):
    lines = [form % value for value in values]
    block = "".join(f"{line}\n" for line in lines).encode()
    assert text.free_numbers(block).tobytes() == np.array([*map(float, lines)]).tobytes()


@many
@given(st.floats(1e-12, 1e5), st.sampled_from(["%.8e", "-%.6E"]))
def test_exponents_are_read_as_python_reads_them(value, form):
    assert text.free_numbers(f"{form % value}\n".encode()).tolist() == [float(form % value)]


@settings(max_examples=500)
@given(st.lists(st.sampled_from([*"-+.,eED \t\n\n079", "e-03", "E+12", "e-30", "12345678"])))
def test_any_other_text_is_read_alike_or_left_to_the_plain_function(parts):
    block = "".join([*parts, "\n"]).encode()
    if (values := text.free_numbers(block)) is not NotImplemented:
        assert values.tobytes() == free_numbers(block).tobytes()


@pytest.mark.parametrize(
    "line", ["", "-", ".", "1 2", "1e", "1e+", "1e-3", "1.2.3", "1,5", "1e-30", "1" * 16, "nan"]
)
def test_a_line_that_is_not_plain_is_left_to_the_plain_function(line):
    assert text.free_numbers(f"1.5\n{line}\n".encode()) is NotImplemented


def test_what_a_loop_cannot_do_goes_to_the_plain_function():
    odd, ramp = signal.butter(2, 0.3, output="sos"), np.arange(9.0)
    with standing_in(load_loops()):
        np.testing.assert_array_equal(run_sections(odd, ramp), signal.sosfilt(odd, ramp))
        assert integrate(ramp.astype(np.float32), 1.0).dtype == np.float32
        assert exponent_text(np.array([0.1]), 17, 0, 1) == b"1.0000000000000001e-01\n"


def test_a_batch_writes_the_same_numbers_without_the_loops(tmp_path, monkeypatch):
    def numbers(name):
        row = run(inputs, tmp_path / name, delta=0.004).flatfile.iloc[0].dropna().to_dict()
        files = sorted((tmp_path / name).glob("records/*/*.ASC"))
        return row, [path.read_text().partition("USER5")[2] for path in files]

    inputs = write_records(tmp_path / "in", 1)
    row, texts = numbers("with")
    for module in (batch_run, worker):
        monkeypatch.setattr(module, "load_loops", dict)
    assert (row, texts) == numbers("without")
    assert len(texts) == 18
    assert all(texts)
