"""The check of a record's peak against a ground-motion model.

It catches a wrong unit or gain that no header shows. The model is that of Boore et al. (2014).
"""

import math
from functools import cache

import numpy as np

from obspy_sm.core.channels import is_vertical
from obspy_sm.core.events import geometry
from obspy_sm.core.metadata import Event, Station
from obspy_sm.gmm.model import Model
from obspy_sm.qc.record import ScreenedRecord
from obspy_sm.qc.registry import Faults, check
from obspy_sm.ruptures.distances import rupture_distances
from obspy_sm.signal.ranks import largest_size
from obspy_sm.units import G

# Times the model's median. Small earthquakes in Europe fall short of it, so they are lopsided.
_LEAST, _MOST = 1 / 45, 7.0
# The model is for the crust, and earthquakes below it can shake this much more.
_CRUST_KM, _DEEP_FACTOR = 35.0, 3.0
_LOCATION_ERROR_KM = 10.0
_USUAL_VS30 = 500.0  # m/s
_USUAL_VERTICAL = 0.6  # of a horizontal's peak


@check("unexpected_peak", needs=("units", "shaking"))
def check_against_model(record: ScreenedRecord) -> Faults:
    """Find a peak far from what the earthquake's magnitude and distance lead one to expect."""
    channels = [channel for channel in record.channels if channel.calibrated]
    labels = channels[0].labels
    event = record.events[0] if len(record.events) == 1 else labels.event
    if not (limits := plausible_pga(event, labels.station)):
        return
    level = [channel for channel in channels if not is_vertical(channel.labels.dip)]
    peaks = [largest_size(c.series, c.series.mean()) for c in level or channels]
    peak = math.prod(peaks) ** (1 / len(peaks))
    least, most = (limit * (1 if level else _USUAL_VERTICAL) for limit in limits)
    if not least <= peak <= most:
        bound = f"over {most / G:.2g}" if peak > most else f"under {least / G:.2g}"
        reason = (
            f"the peak is {peak / G:.2g} g, and {bound} g is rare at this magnitude and distance"
        )
        yield "C", f"{reason}; check the units, the gain and the earthquake"


def plausible_pga(event: Event, station: Station) -> tuple[float, float] | None:
    """Return the least and most PGA, in m/s², of a sound record; None if that cannot be told.

    The least is 0 where the earthquake is smaller or further away than the model reaches.
    """
    magnitude, path = event.preferred_magnitude[0], geometry(event, station)
    if magnitude is None or path is None or not math.isfinite(magnitude + path.epicentral_km):
        return None
    if fault := rupture_distances(event, station):
        near, far = fault.jb_dist, fault.rup_dist
    else:
        # The rupture may have run towards the station: Wells and Coppersmith's (1994) length.
        near = path.epicentral_km - 10 ** (0.59 * min(magnitude, 10) - 2.44)
        far = path.hypocentral_km or path.epicentral_km
    model = _model()
    given = {
        "magnitude": [magnitude] * 2,
        "jb_dist": [far, max(near - _LOCATION_ERROR_KM, 0)],
        "vs30": [station.vs30 if (station.vs30 or 0) > 0 else _USUAL_VS30] * 2,
    }
    held = {name: np.clip(np.array(given[name], float), *model.limits[name]) for name in given}
    low, high = model.predict(held, ["pga"]).median[0]
    covered = held["jb_dist"][0] >= far and held["magnitude"][0] <= magnitude
    deep = _DEEP_FACTOR if (event.depth_km or 0) > _CRUST_KM else 1
    return float(low * _LEAST * covered), float(high * _MOST * deep)


@cache
def _model() -> Model:
    # pygmm loads pandas, which most checks of a record can do without.
    from obspy_sm.gmm.load import load_model

    return load_model("BooreStewartSeyhanAtkinson2014")
