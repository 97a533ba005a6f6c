"""The one folder whose files the page may read, and add to."""

import itertools
import os
import re
from pathlib import Path

from natsort import natsorted

from rakebox.base import RakeboxError, option
from rakebox.base.files import existing_file

# What some system forbids in a name, or reads as a path or a device.
_UNFIT = re.compile(
    r'[\x00-\x1f/\\:*?"<>|]|^[. ]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.IGNORECASE
)
_LONGEST_NAME_BYTES = 200


class Folder:
    def __init__(self, path: Path) -> None:
        if not path.is_dir():
            raise RakeboxError(
                f"{path} is not a folder. Create it, or name another with {option('folder')}."
            )
        self.path = path.resolve()

    def names(self, *suffixes: str) -> list[str]:
        """Of the files that end so."""
        return natsorted(
            file.name
            for file in self.path.iterdir()
            if file.suffix.lower() in suffixes and self._holds(file.name) and file.is_file()
        )

    def existing(self, name: str) -> Path:
        if not self._holds(name):
            raise RakeboxError(f"'{name}' is not in the working folder. Copy it to {self.path}.")
        return existing_file(self.path / name)

    def new(self, name: str, suffix: str) -> Path:
        """The place for a file that the user named. The suffix is added where it is missing."""
        name = name.strip()
        whole = name if name.lower().endswith(suffix) else name + suffix
        if _UNFIT.search(whole) or len(os.fsencode(whole)) > _LONGEST_NAME_BYTES:
            raise RakeboxError(
                f"'{name}' cannot name a file. Give a short name without a folder, a leading dot "
                'or any of / \\ : * ? " < > |'
            )
        if os.path.lexists(self.path / whole):
            raise RakeboxError(f"{whole} exists, and the page replaces nothing. Choose a new name.")
        return self.path / whole

    def unused(self, stem: str, suffix: str) -> Path:
        """The first of stem, stem-2, stem-3 and so on that no file has."""
        endings = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
        places = (self.path / f"{stem}{ending}{suffix}" for ending in endings)
        return next(place for place in places if not os.path.lexists(place))

    def _holds(self, name: str) -> bool:
        """Not hidden, not a path, and not a link that leads out."""
        if name.startswith(".") or "\0" in name or Path(name).name != name:
            return False
        return Path(os.path.realpath(self.path / name)).parent == self.path
