"""``process_batch``: many records, from their files to an output folder."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tqdm import tqdm

from obspy_sm.batch.discovery import Inputs, Survey
from obspy_sm.batch.executors import open_executor
from obspy_sm.batch.folder import OutputFolder
from obspy_sm.batch.log import logged_run
from obspy_sm.batch.loops import load_loops
from obspy_sm.batch.settings import load_settings
from obspy_sm.batch.shelf import open_shelf
from obspy_sm.batch.steps import BatchRun
from obspy_sm.batch.summaries import EXTRA_TABLES
from obspy_sm.batch.task import Products, checked_format
from obspy_sm.errors import ParameterError
from obspy_sm.flatfile.columns import check_measures
from obspy_sm.flatfile.read import read_flatfile
from obspy_sm.inputs.files import close_archives
from obspy_sm.units import COUNTS
from obspy_sm.utils import checks
from obspy_sm.utils.files import PathLike
from obspy_sm.utils.replaceable import standing_in
from obspy_sm.utils.tables import read_table

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class BatchResult:
    """The counts of one run of :func:`process_batch`, with its flatfile and trouble list.

    Examples
    --------
    >>> obspy_sm.example().write("record.ASC", format="ESM")
    >>> result = obspy_sm.process_batch("record.ASC", "out", workers=1)
    >>> result.processed, result.failed, list(result.flatfile.station_code)
    (1, 0, ['AKT013'])
    """

    folder: Path
    #: Records that this run worked on, and those that it found up to date.
    processed: int
    skipped: int
    #: This run's records that failed and its files that could not be read.
    failed: int
    #: The folder's records by status: ``done``, ``flagged``, ``failed``, ``rejected``.
    statuses: dict[str, int]

    @property
    def flatfile(self) -> "pd.DataFrame":
        """The flatfile, a row per record."""
        return read_flatfile(self.folder)

    @property
    def trouble(self) -> "pd.DataFrame":
        """The trouble list: status, record, file and reason."""
        return read_table(self.folder / "trouble.csv", expect=("record",)).reset_index(drop=True)


def process_batch(
    inputs: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    scheme: str | None = None,
    format: str = "esm",
    inventory: Any = None,
    event: Any = None,
    control: PathLike | None = None,
    plots: bool = False,
    tables: Sequence[str] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    settings: PathLike | None = None,
    stations: Any = None,
    rupture: Any = None,
    measures: Sequence[str] | None = None,
    input_delta: float | None = None,
    **options: Any,
) -> BatchResult:
    """Process every record in files, folders and archives. A second run does only what changed.

    Parameters
    ----------
    inputs : path, pattern, or a list of these
        Waveforms of any format, with StationXML and QuakeML or a table of events among them.
    output : path
        The folder for products, flatfile, control table, trouble list and report.
    scheme : str, optional
        As for ``sm_process``. A record that its agency has processed is measured as it is, unless
        a scheme or a corner is given.
    format : str
        Of each record's products, such as ``"esm"``; ``obspy-sm process --help`` lists them.
    inventory, event : optional
        As for ``sm_process``. They outrank what is found among the inputs. A record that none of
        the named events fits gets a line in the trouble list.
    control : path, optional
        An edited control table, CSV or Excel. Its changed cells outrank the other settings.
    plots : bool
        Also draw each record.
    tables : sequence of {"parquet", "xlsx", "shakemap"}
        Further formats for the flatfile, and ShakeMap's input.
    workers : int, optional
        Local processes; one per core by default.
    scheduler : str, optional
        The address of a Dask scheduler whose workers see the same paths.
    progress : bool, optional
        Show progress bars; by default on a terminal only.
    settings : path, optional
        A TOML file with settings of ``sm_process``: by default, by network and by station.
    stations : path, optional
        A CSV or Excel table that gives Vs30, site class, housing, position and orientation to the
        records that lack them.
    rupture : path, or a list of these, optional
        ShakeMap's ``rupture.json``, if not among the inputs, for the distances to the fault.
    measures : sequence of str, optional
        Further measures for the flatfile, as ``sm_metrics`` names them.
    input_delta : float, optional
        The sampling interval in s of plain columns without times; ``delta`` by default.
    **options
        For all records, as for ``sm_process``: ``highpass``, ``lowpass`` ... They outrank
        ``settings``. ``units`` holds for the inputs that state none and have no response.

    Returns
    -------
    BatchResult
        A bad record or file raises nothing; it is counted here and listed with its reason.

    Examples
    --------
    >>> obspy_sm.example().write("record.ASC", format="ESM")
    >>> obspy_sm.process_batch("record.ASC", "batch", workers=1).processed
    1
    >>> obspy_sm.process_batch("record.ASC", "batch", workers=1).skipped
    1
    """
    chosen = load_settings(settings, {"scheme": scheme, **options})
    products = Products(checked_format(format), bool(plots), check_measures(measures))
    tables, folder = _checked_tables(tables), OutputFolder(output)
    units = chosen.for_station(".").get("units")
    named = Inputs(
        inputs,
        inventory,
        event,
        stations,
        rupture,
        units=None if units == COUNTS else units,
        delta=input_delta or (options.get("delta") if units else None),
        passed_over={os.path.abspath(path) for path in (settings, control) if path},  # noqa: PTH100
    )
    logged = vars(named) | products._asdict() | {"passed_over": None, "control": control}
    bar = partial(tqdm, disable=None if progress is None else not progress)
    try:
        with open_executor(workers, scheduler) as execute, open_shelf():
            # A first run needs the loops anyway. A later one may have nothing to do.
            with standing_in({} if folder.exists() else load_loops()):
                survey = Survey(named, folder, execute, bar)
            with folder.locked(), logged_run(folder, logged, chosen):
                run = BatchRun(folder, survey, chosen, products)
                run.settle_decisions(control)
                run.work(execute, bar)
                return BatchResult(folder.path, *run.finish(tables))
    finally:
        close_archives()


def _checked_tables(tables: Sequence[str]) -> list[str]:
    names = [tables] if isinstance(tables, str) else tables
    checked = [checks.choice(name, "tables", EXTRA_TABLES) for name in names]
    if "parquet" in checked and find_spec("pyarrow") is None:
        raise ParameterError('Parquet needs pyarrow; install the "parquet" extra', "tables")
    return checked
