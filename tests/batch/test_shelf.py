"""What scanning has parsed reaches the workers as it was, and a batch can do without it."""

import os
import shutil
import tempfile

import obspy
import pytest

from obspy_sm import process_batch
from obspy_sm.batch import record, shelf
from tests.batch.support import run, write_records
from tests.synthetic import record as made_up

pytestmark = pytest.mark.skipif(not hasattr(os, "pread"), reason="there is no shelf")


def test_traces_and_inventories_come_back_as_they_were():
    stream = obspy.Stream(list(made_up("A")))
    with shelf.open_shelf():
        shelf.store("stream", shelf.pack(stream))
        shelf.store("inventory", shelf.pack(obspy.read_inventory()))
        kept = shelf.fetch("stream")
        assert shelf.fetch("inventory") == obspy.read_inventory()
    assert kept == stream
    assert type(kept[0].stats.sm) is type(stream[0].stats.sm)
    assert shelf.fetch("stream") is None


@pytest.mark.parametrize("workers", [1, 2])
def test_no_file_is_parsed_again_for_its_record(data, tmp_path, out, monkeypatch, workers):
    if workers > 1 and os.uname().sysname != "Linux":
        pytest.skip("only forked workers inherit the shelf")
    inputs = write_records(tmp_path / "in", 1)
    for path in (data / "raw").glob("SL.KOGS*"):
        shutil.copy(path, inputs)
    monkeypatch.delattr(record, "read_with_warnings")
    monkeypatch.delattr(record, "read_inventory")
    result = process_batch(inputs, out, workers=workers)
    assert (result.processed, result.failed) == (2, 0)


@pytest.mark.parametrize("lack", ["room", "folder"])
def test_without_a_shelf_the_flatfile_is_the_same(tmp_path, out, monkeypatch, lack):
    inputs = write_records(tmp_path / "in", 2)
    expected = run(inputs, tmp_path / "usual").flatfile
    if lack == "room":
        monkeypatch.setattr(shelf, "_SHARE_OF_FREE_SPACE", 0)
    else:
        monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    assert run(inputs, out).flatfile.equals(expected)


def test_a_header_that_cannot_be_pickled_is_read_again(tmp_path, out, monkeypatch):
    inputs, read = write_records(tmp_path / "in", 1), record.read_waveforms

    def as_by_a_plugin(source):
        stream = read(source)
        stream[0].stats.reopen = lambda: source
        return stream

    monkeypatch.setattr(record, "read_waveforms", as_by_a_plugin)
    result = run(inputs, out)
    assert (result.processed, result.failed) == (1, 0)
