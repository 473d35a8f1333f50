"""A Dask cluster as workers. Jobs carry all their data, so workers need no shared disk."""

import logging
import os
import pickle
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import ExitStack
from functools import partial
from typing import Any, TypeVar, cast
from uuid import uuid4

from macropool.errors import MacropoolError, UsageError
from macropool.models.base import Model
from macropool.models.plugins import USERS_MODULES, is_built_in
from macropool.tasks.execution.processes import WorkerLost, single_threaded

try:
    import cloudpickle
    from distributed import KilledWorker
    from prefect_dask.task_runners import DaskTaskRunner
except ImportError:
    raise UsageError("--dask needs another package: pip install prefect-dask.") from None

T = TypeVar("T")

_CONNECT_SECONDS = 15
_FIRST_WORKER_SECONDS = 120
# Only all of these together keep a local cluster on loopback.
_LOOPBACK = {
    "host": "127.0.0.1",
    "protocol": "tcp://",
    "processes": True,
    "dashboard_address": "127.0.0.1:0",
}


class Cluster:
    def __init__(self, address: str, local_workers: int) -> None:
        self._address = address
        self._stack = ExitStack()
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        warnings.filterwarnings("ignore", "Sending large graph")
        _ship_users_models()
        try:
            self._client: Any = self._stack.enter_context(_runner(address, local_workers)).client
            self._client.wait_for_workers(1, timeout=_FIRST_WORKER_SECONDS)
            self._check_versions()
        except (OSError, ValueError) as error:
            self.close()
            raise MacropoolError(
                f"No Dask workers can be reached at {address} ({error}). Give the scheduler's "
                "address, such as tcp://host:8786, or `local`."
            ) from None
        except BaseException:
            self.close()
            raise
        # A second job for each thread hides the time that jobs spend in transit.
        self.slots: int = 2 * sum(self._client.nthreads().values())

    def call(self, job: Callable[[], T]) -> T:
        # As bytes, the job passes the scheduler unopened, and users' models travel by value.
        packed = cloudpickle.dumps(partial(single_threaded, job))
        try:
            future = self._client.submit(
                lambda packed: pickle.loads(packed)(), packed, key=f"macropool-{uuid4().hex}"
            )
            return cast(T, future.result())
        except KilledWorker:
            raise WorkerLost from None
        except (CancelledError, OSError):
            raise MacropoolError(
                f"The Dask scheduler at {self._address} went away. Finished work is kept."
            ) from None

    def close(self) -> None:
        self._stack.close()

    def _check_versions(self) -> None:
        # This travels by value, since a worker may have no macropool, or one that lacks it.
        def installed() -> str:
            import hashlib
            from importlib.metadata import distributions
            from importlib.util import find_spec
            from pathlib import Path

            versions = [found.version for found in distributions(name="macropool")]
            if not versions:
                return "not installed"
            # Two checkouts can have one version number and give different numbers.
            code = hashlib.sha256()
            for package in ("", ".tasks", ".warehouse"):
                spec = find_spec(f"macropool{package}")
                for path in sorted(
                    Path(str(spec and spec.origin)).parent.rglob("*.py"), key=Path.as_posix
                ):
                    code.update(path.read_text("utf-8").encode())
            return f"{versions[0]} (code {code.hexdigest()[:8]})"

        ours = installed()
        for worker, theirs in self._client.run(installed).items():
            if theirs != ours:
                raise MacropoolError(
                    f"The Dask worker {worker} has macropool {theirs}. Install this machine's "
                    f"{ours} on every worker."
                )


def _runner(address: str, local_workers: int) -> DaskTaskRunner:
    client = {"timeout": _CONNECT_SECONDS}
    if address != "local":
        return DaskTaskRunner(address=address, client_kwargs=client)
    os.environ.setdefault("DASK_LOGGING__DISTRIBUTED", "critical")
    size = {"n_workers": local_workers, "threads_per_worker": 1, "silence_logs": logging.CRITICAL}
    return DaskTaskRunner(cluster_kwargs=_LOOPBACK | size, client_kwargs=client)


def _ship_users_models(base: type[Model] = Model) -> None:
    """A user's module travels with its jobs, so that workers need no copy of it."""
    for name in USERS_MODULES & sys.modules.keys():
        cloudpickle.register_pickle_by_value(sys.modules[name])
    for kind in base.__subclasses__():
        if not is_built_in(kind) and kind.__module__ in sys.modules:
            cloudpickle.register_pickle_by_value(sys.modules[kind.__module__])
        _ship_users_models(kind)
