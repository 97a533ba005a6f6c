"""The one exception and the one warning that rakebox raises on purpose."""

import warnings


class RakeboxError(Exception):
    """Something the user can put right. The message gives the cause, then the remedy."""


class RakeboxWarning(UserWarning):
    """An assumption or a doubt that does not stop the work."""


def warn(message: str) -> None:
    warnings.warn(message, RakeboxWarning, stacklevel=2)
