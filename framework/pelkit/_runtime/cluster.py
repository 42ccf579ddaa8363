"""The workers of a Dask scheduler, as an executor."""

import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import NamedTuple

from pelkit._model.errors import ConfigError, notify
from pelkit_spec.errors import PelkitError

_CONNECT_SECONDS = 10


class Cluster(NamedTuple):
    """A connected scheduler. `thread_count` asks it anew each time, since workers come and go."""

    executor: Executor
    thread_count: Callable[[], int]


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    try:
        import distributed
    except ImportError:
        advice = "install it with: pip install 'pelkit[cluster]'"
        raise ConfigError(f"a scheduler needs the cluster extra; {advice}") from None
    try:
        # A client that is refused a malformed address hangs when it is collected.
        if not address.startswith("inproc://"):
            distributed.comm.get_address_host_port(address)
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise ConfigError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
    with client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        if not client.nthreads():
            notify(f"the scheduler at {address} has no workers; waiting for one")
            client.wait_for_workers(1)
        try:
            yield Cluster(client.get_executor(pure=False), lambda: sum(client.nthreads().values()))
        except distributed.KilledWorker as error:
            raise PelkitError(f"a task kept killing its workers: {error}") from None
