"""What gives samples: a box, or a file."""

from rakebox.sources.files.options import ReadOptions
from rakebox.sources.inputs import FileSource, read_calibration_run
from rakebox.sources.opening import connect, open_port
