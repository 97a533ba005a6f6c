"""Guided acquisition, station by station, which surveys and calibration captures share."""

from rakebox.workflows.acquisition.guide import Timing, acquire
from rakebox.workflows.acquisition.records import Position, StationReading, TipReading
from rakebox.workflows.acquisition.store import StationFile
from rakebox.workflows.acquisition.traverse import Move
