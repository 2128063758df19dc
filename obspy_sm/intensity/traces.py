"""Evaluating the declared measures on a record: by component, by direction, or as a whole."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from obspy import Trace

from obspy_sm.core.horizontals import HorizontalPair, align_pair
from obspy_sm.core.motion import motion_of
from obspy_sm.errors import DataError, warn
from obspy_sm.intensity import rotated
from obspy_sm.intensity.measures import FRACTIONS, Energy, arias_energy
from obspy_sm.intensity.registry import Measure
from obspy_sm.oscillators.rotd import record_spectra
from obspy_sm.utils.types import Array

#: Values in SI, by the measure's name.
Values = dict[str, float]

_SERIES = ("acc", "velocity", "displacement")


class Component:
    """The inputs that a measure can ask for, of one component. Each is computed once."""

    def __init__(self, series: Mapping[str, Any], delta: float) -> None:
        self.series, self.delta = series, delta
        #: The displacements, and then the absolute accelerations, by period.
        self.spectra: tuple[dict[float, Any], ...] = {}, {}

    @cached_property
    def energy(self) -> Energy:
        return arias_energy(self.series["acc"], self.delta)

    def sd(self, periods: ArrayLike, wanted: Any = True) -> Array:
        """Return SD at the ``wanted`` periods. Records that want others still share the tables."""
        return self._spectrum(periods, wanted, absolute=False)

    def sa(self, periods: ArrayLike) -> Array:
        return self._spectrum(periods, True, absolute=True)

    def values(self, measures: Sequence[Measure]) -> Values:
        """Return those of the measures that a component has. Peaks keep their sign."""
        return {m.name: float(self._evaluate(m)) for m in measures if not m.of_record}

    def _given(self, name: str, measure: Measure) -> Any:
        if name == "period":
            return measure.period
        return self.series[name] if name in _SERIES else getattr(self, name)

    def _evaluate(self, measure: Measure) -> Any:
        return measure.function(*(self._given(name, measure) for name in measure.inputs))

    def _spectrum(self, periods: ArrayLike, wanted: Any, absolute: bool) -> Array:
        periods, known = np.array(periods, float, ndmin=1), self.spectra[absolute]
        places = np.flatnonzero(np.full(periods.size, wanted))
        asked = periods[places].tolist()
        missing = np.zeros(periods.size, bool)
        missing[places] = [period not in known for period in asked]
        if missing.any():
            found = self._solve(periods, missing, absolute)
            self._keep(periods[missing].tolist(), found, absolute)
        return np.array([known[period] for period in asked]).T

    def _solve(self, periods: Array, wanted: Any, absolute: bool) -> Array:
        return record_spectra([self.series["acc"]], self.delta, periods, wanted, absolute)[:, 0]

    def _keep(self, periods: list[float], found: Array, absolute: bool) -> None:
        for period, peaks in zip(periods, found, strict=True):
            self.spectra[absolute].setdefault(period, peaks)


class Directions(Component):
    """The inputs in 180 horizontal directions (Boore, 2010). Each series is a pair.

    Directions 0° and 90° are the two horizontals, which are handed each spectrum found here.
    """

    def __init__(self, pair: HorizontalPair, first: Component, second: Component) -> None:
        motions = align_pair(pair, *(np.array([*each.series.values()]) for each in (first, second)))
        super().__init__(dict(zip(_SERIES, zip(*motions, strict=True), strict=True)), first.delta)
        # A horizontal that aligning has cut or shifted has other spectra.
        self._own = {
            direction: each
            for direction, each, acc in zip(
                (0, 90), (first, second), self.series["acc"], strict=True
            )
            if np.array_equal(each.series["acc"], acc)
        }

    @cached_property
    def energy(self) -> Energy:
        first, second = self.series["acc"]
        arias, times = rotated.arias_and_times(first, second, self.delta, FRACTIONS)
        return Energy(arias, *times)

    def percentiles(self, measures: Sequence[Measure], shares: Sequence[float]) -> list[Values]:
        """Return, for each percentile, those of the measures that have one."""
        found, one_by_one = {}, []
        for measure in (m for m in measures if not (m.time_of or m.of_record)):
            if measure.rotd:
                given = (self.series.get(n) or [self._given(n, measure)] for n in measure.inputs)
                found[measure.name] = measure.rotd(*chain.from_iterable(given), shares)
            elif set(measure.inputs).isdisjoint(_SERIES):
                found[measure.name] = rotated.percentiles_of(self._evaluate(measure), shares)
            else:
                one_by_one.append(measure)
        if one_by_one:
            table = np.array(list(self._each_direction(one_by_one)), float)
            for measure, values in zip(one_by_one, table.T, strict=True):
                sizes = np.abs(values) if measure.signed else values
                found[measure.name] = rotated.percentiles_of(sizes, shares)
        return [{name: float(row[i]) for name, row in found.items()} for i in range(len(shares))]

    def _solve(self, periods: Array, wanted: Any, absolute: bool) -> Array:
        return record_spectra(self.series["acc"], self.delta, periods, wanted, absolute)

    def _keep(self, periods: list[float], found: Array, absolute: bool) -> None:
        super()._keep(periods, found, absolute)
        for direction, each in self._own.items():
            each._keep(periods, found[:, direction], absolute)

    def _each_direction(self, measures: Sequence[Measure]) -> Iterator[list[float]]:
        """Yield the measures of each rotated component, rotating only the series they need."""
        needed = {"acc"}.union(*(measure.inputs for measure in measures))
        pairs = {name: pair for name, pair in self.series.items() if name in needed}
        for cosine, sine in zip(rotated.COSINES, rotated.SINES, strict=True):
            along = Component({n: x * cosine + y * sine for n, (x, y) in pairs.items()}, self.delta)
            yield [along._evaluate(measure) for measure in measures]


class RecordMeasures:
    """The components of one record, which keep what their measures share."""

    def __init__(self, record: Sequence[Trace]) -> None:
        self._record = record
        self._components = {
            id(t): Component(dict(zip(_SERIES, motion_of(t), strict=True)), t.stats.delta)
            for t in record
        }

    def component(self, trace: Trace) -> Component:
        """Return one of the record's traces, ready to be measured."""
        return self._components[id(trace)]

    def directions(self, pair: HorizontalPair) -> Directions:
        """Return the horizontals in every direction. Measured first, they spare their own work."""
        return Directions(pair, self.component(pair.first), self.component(pair.second))

    def values(self, measures: Sequence[Measure]) -> Values:
        """Return those of the whole record: NaN, with a warning, if a component is lacking."""
        found = {measure.name: np.nan for measure in measures if measure.of_record}
        for measure in (measure for measure in measures if measure.of_record):
            try:
                found[measure.name] = float(measure.function(self._record))
            except DataError as error:
                place, _, cause = str(error).partition(": ")
                warn(f"{place}: no {measure.name}, since {cause}")
        return found
