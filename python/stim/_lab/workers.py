# SPDX-License-Identifier: GPL-3.0-or-later
"""Where batches run: this machine's threads, or a Dask cluster."""
import contextlib
import errno
import functools
import os
from concurrent import futures
from typing import Any, Callable, Iterator, Optional, Tuple

from .. import _checks, stim_python

Submit = Callable[..., Any]  # returns a future


def result_of(future: Any, tick: Callable[[], None]) -> Any:
    """Calls `tick` every second while it waits, so that progress shows during a slow batch."""
    while not future.done():
        with contextlib.suppress(futures.TimeoutError, TimeoutError):
            return future.result(1)
        tick()
    return future.result()


def _version_there() -> str:
    return stim_python.version()


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[Tuple[Submit, int]]:
    try:
        import distributed
    except ImportError:
        raise ValueError("a scheduler needs Dask; install python3-distributed") from None
    if address.partition("://")[0] not in (address, "tcp", "tls", "ucx", "ws", "wss", "inproc"):
        raise ValueError(f"scheduler is {address!r}; it must be an address such as tcp://HOST:8786")
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except OSError as error:
        raise ValueError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
            versions = set(client.run(_version_there).values())
        except (ImportError, TimeoutError) as error:
            raise ValueError(f"{address} needs workers that can import gr-stim: {error}") from None
        if versions != {stim_python.version()}:
            raise ValueError(f"the workers at {address} must all have gr-stim "
                             f"{stim_python.version()}")
        # Dask runs a lost worker's batches again. Twice the threads hides the network's delay.
        try:
            yield functools.partial(client.submit, pure=False), 2 * sum(client.nthreads().values())
        except Exception as error:
            if client.status == "running" and not isinstance(error, futures.CancelledError):
                raise
            raise ConnectionError(errno.ECONNRESET, "the scheduler was lost; with a checkpoint, "
                                  "the same sweep resumes", address) from None


@contextlib.contextmanager
def workers_for(count: Optional[int], scheduler: Optional[str]) -> Iterator[Tuple[Submit, int]]:
    """A way to submit work, and how many batches can run at once."""
    if scheduler is not None:
        with _cluster(scheduler) as cluster:
            yield cluster
        return
    count = (len(os.sched_getaffinity(0)) if count is None
             else _checks.integer("workers", count, 1, 1024))
    pool = futures.ThreadPoolExecutor(count)  # the kernels run without the GIL
    try:
        yield pool.submit, count
        pool.shutdown(cancel_futures=True)  # so that no user's function runs on after the sweep
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
