"""A box as the host sees it: its settings, its scans, its zero and its logs."""

from rakebox.sources.box.box import Box
from rakebox.sources.box.layout import Layout
from rakebox.sources.box.scans import Scans
from rakebox.sources.box.settings.file import Settings, load_settings
