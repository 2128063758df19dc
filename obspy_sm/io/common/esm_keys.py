"""ESM's header keys, in lower case as ``stats.esm`` has them. Text and ASDF share them."""

from functools import cache

from obspy_sm.units import Quantity

START = "date_time_first_sample_yyyymmdd_hhmmss"
EVENT_DATE, EVENT_TIME = "event_date_yyyymmdd", "event_time_hhmmss"
#: The fields that the files of one record have in common, beside the trace's id.
RECORD_KEYS = ("event_id", EVENT_DATE, EVENT_TIME, "low_cut_frequency_hz")
TIMESTAMP = "data_timestamp_yyyymmdd_hhmmss"
TRIGGER = "late/normal_triggered"
#: Other readers need a number in these, so an unknown one is written as ``nan``.
COORDINATES = ("station_latitude_degree", "station_longitude_degree", "station_elevation_m")
USERS = ("user1", "user2", "user3", "user4", "user5")
#: Ours, and not in the file: set where the samples are written to the last bit.
ALL_DIGITS = "all_digits"
#: The prefix of our own labels in a USER line.
MARK = "obspy-sm "

#: The keys of the peak and of its time.
PEAKS: dict[Quantity, tuple[str, str]] = {
    "acceleration": ("pga_cm/s^2", "time_pga_s"),
    "velocity": ("pgv_cm/s", "time_pgv_s"),
    "displacement": ("pgd_cm", "time_pgd_s"),
}
#: ``DATA_TYPE`` by ordinate, and the quantity that it is measured in.
SPECTRA: dict[str, tuple[str, Quantity]] = {
    "sa": ("ACCELERATION RESPONSE SPECTRUM", "acceleration"),
    "psa": ("PSEUDO-ACCELERATION RESPONSE SPECTRUM", "acceleration"),
    "sv": ("VELOCITY RESPONSE SPECTRUM", "velocity"),
    "psv": ("PSEUDO-VELOCITY RESPONSE SPECTRUM", "velocity"),
    "sd": ("DISPLACEMENT RESPONSE SPECTRUM", "displacement"),
}
SPECTRA_DAMPING = 0.05

#: A label's key, and the decimals that ESM gives it.
EVENT_NUMBERS = {
    "latitude": ("event_latitude_degree", 4),
    "longitude": ("event_longitude_degree", 4),
    "depth_km": ("event_depth_km", 1),
    "mw": ("magnitude_w", 1),
    "ml": ("magnitude_l", 1),
    "ms": ("magnitude_s", 1),
}
STATION_NUMBERS = {
    "latitude": ("station_latitude_degree", 6),
    "longitude": ("station_longitude_degree", 6),
    "elevation_m": ("station_elevation_m", 0),
    "sensor_depth_m": ("sensor_depth_m", 1),
    "vs30": ("vs30_m/s", 0),
}
FILTER_NUMBERS = {
    "highpass": ("low_cut_frequency_hz", 3),
    "lowpass": ("high_cut_frequency_hz", 3),
    "filter_order": ("filter_order", 0),
}
ANALOGUE, ANALOGUE_CODES = "instrument_analog/digital", {"A": True, "D": False}
EVENT_TEXTS = {"id": "event_id", "name": "event_name", "mechanism": "focal_mechanism"}
STATION_TEXTS = {"name": "station_name", "site_class": "site_classification_ec8"}

_ORDER = """
event_name event_id event_date_yyyymmdd event_time_hhmmss event_latitude_degree
event_longitude_degree event_depth_km hypocenter_reference magnitude_w magnitude_w_reference
magnitude_l magnitude_l_reference focal_mechanism
network station_code station_name station_latitude_degree station_longitude_degree
station_elevation_m location sensor_depth_m vs30_m/s site_classification_ec8
morphologic_classification epicentral_distance_km earthquake_backazimuth_degree
date_time_first_sample_yyyymmdd_hhmmss date_time_first_sample_precision sampling_interval_s ndata
duration_s stream units
instrument instrument_analog/digital instrumental_frequency_hz instrumental_damping full_scale_g
n_bit_digital_converter {} {}
baseline_correction filter_type filter_order low_cut_frequency_hz high_cut_frequency_hz
late/normal_triggered database_version header_format data_type processing
data_timestamp_yyyymmdd_hhmmss data_license data_citation data_creator
original_data_mediator_citation original_data_mediator original_data_creator_citation
original_data_creator user1 user2 user3 user4 user5
"""


@cache
def standard_keys(quantity: Quantity) -> tuple[str, ...]:
    """Return the 64 keys of DYNA 1.2 in order."""
    return tuple(_ORDER.format(*PEAKS[quantity]).split())
