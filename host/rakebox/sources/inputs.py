"""Picks the reader for an input file by its content."""

from collections.abc import Iterable, Iterator, Sequence

from rakebox.base.errors import RakeboxError, warn
from rakebox.base.files import PathLike, existing_file, is_recording
from rakebox.measurement.samples import Readings, ReadOptions
from rakebox.sources.files.from_table import table_calibration_run, table_readings
from rakebox.sources.files.pcf import pcf_header, read_pcf


def read_readings(
    path: PathLike, options: ReadOptions, calibrated_tips: Sequence[str] = ()
) -> Iterator[Readings]:
    """Every row of a table, PCF file or recording, in pieces of bounded size.

    A recording whose tips have no names takes `calibrated_tips`, in order.
    """
    file = existing_file(path)
    if is_recording(file):
        from rakebox.sources.box.recording.rows import (
            recording_readings,  # it builds on this package
        )

        yield from recording_readings(file, options, calibrated_tips)
    elif header := pcf_header(file, options):
        yield read_pcf(file, header, options)
    else:
        yield from _of_tip(table_readings(file, options), options.tip)


def read_calibration_run(path: PathLike, options: ReadOptions) -> Readings:
    """A table or PCF file whose rows state the flow, so that `known` is set."""
    file = existing_file(path)
    if is_recording(file):
        raise RakeboxError(
            f"{file} is a recording, which does not state the flow. "
            "Give a table with the jet's angles and pressures, as rakebox capture writes."
        )
    if header := pcf_header(file, options):
        return read_pcf(file, header, options)
    (run,) = _of_tip([table_calibration_run(file, options)], options.tip)
    return run


def _of_tip(pieces: Iterable[Readings], tip: str | None) -> Iterator[Readings]:
    """Where a file names its tips, `tip` picks among them. Rows without a name stay, flagged."""
    others: dict[str, None] = {}
    is_found = False
    for readings in pieces:
        if tip is None or readings.tips is None:
            is_found = True
            yield readings
            continue
        own = readings.tips == tip
        kept = own | (readings.tips == "")
        is_found |= bool(own.any())
        if len(others) < 20:
            others |= dict.fromkeys(readings.tips[~kept])
        if kept.any():
            yield readings[kept]
    if others:
        names = ", ".join(list(others)[:20])
        if not is_found:
            raise RakeboxError(
                f"{readings.path} has no rows of tip '{tip}', only of: {names}. "
                "Give --tip one of these, or leave it out."
            )
        warn(f"Only tip '{tip}' is read from {readings.path}. Left out: {names}.")
