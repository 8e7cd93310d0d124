"""Holding the linear algebra to one thread while fitkit works."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

_lock = threading.Lock()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Use one BLAS thread, and then put back the caller's setting. As ``@one_blas_thread()`` it wraps a function.

    fitkit's matrices are small, so more threads only wait for each other.

    A call puts back only what it lowered itself, so calls may nest and may overlap on several threads. Where the
    setting belongs to the whole process, a call that outlasts the one that lowered it ends under the caller's
    setting. Leaving it to the last thread is not safe: threadpoolctl 3.8 ignores any thread but the one that set
    the limit, and some libraries keep a setting for each thread.
    """
    lowered = ExitStack()
    libraries = _libraries()
    try:
        with _lock:
            for library in libraries:
                if _threads(library) > 1:
                    with ExitStack() as attempt:
                        attempt.enter_context(library.limit(limits=1))
                        if (
                            _threads(library) == 1
                        ):  # It is not, if another of the caller's threads has set a limit.
                            lowered.push(attempt.pop_all())
        yield
    finally:
        with _lock:
            lowered.close()


@cache
def _libraries() -> list[Any]:
    """A controller for each BLAS library. Finding them takes a millisecond, so it is done once."""
    import scipy.linalg  # noqa: F401  # SciPy may bring a library of its own, which is found only once it is loaded.
    from threadpoolctl import ThreadpoolController

    blas = ThreadpoolController().select(user_api="blas")
    return [blas.select(filepath=library.filepath) for library in blas.lib_controllers]


def _threads(library: Any) -> int:
    return library.lib_controllers[0].num_threads or 1
