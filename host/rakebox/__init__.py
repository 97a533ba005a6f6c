"""Five-hole probes and rakes. The names in `__all__` are the public API; the rest may change."""

import lazy_loader

from rakecore import __version__

# They are listed in __init__.pyi and loaded on first use, so the command line starts without numpy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
