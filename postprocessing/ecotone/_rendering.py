"""Turns figures into files' contents, on all cores."""

import multiprocessing
import os
import signal
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor

Rendering = Callable[[], bytes]

# The workers are forks, and so inherit these. A figure takes longer to pickle than to make.
_inherited: Sequence[Rendering] = ()


def _render(index: int) -> bytes:
    return _inherited[index]()


def rendered(renderings: Sequence[Rendering]) -> Iterator[bytes]:
    """In their order, each as soon as it is ready."""
    global _inherited
    _inherited = renderings
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 1
    if min(cores, len(renderings)) < 2:
        yield from (render() for render in renderings)
        return
    try:
        workers = ProcessPoolExecutor(
            min(cores, len(renderings)),
            multiprocessing.get_context("fork"),
            initializer=signal.signal,
            initargs=(signal.SIGINT, signal.SIG_DFL),
        )
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)  # NumPy's threads idle.
            contents = workers.map(_render, range(len(renderings)))
    except (OSError, NotImplementedError):  # The system allows no semaphores, or no more processes.
        yield from (render() for render in renderings)
        return
    try:
        yield from contents
    finally:
        workers.shutdown(cancel_futures=True)
