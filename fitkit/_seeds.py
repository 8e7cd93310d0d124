"""Seeds, so that every random result can be repeated."""

import secrets
from numbers import Integral

from fitkit._errors import FitkitError


def checked_seed(seed: int | None) -> int:
    """``seed``, or a new one if there is none."""
    if seed is None:
        return secrets.randbits(31)
    if not isinstance(seed, Integral) or seed < 0:
        raise FitkitError(f"The seed must be a whole number from 0 up, not {seed!r}.")
    return int(seed)
