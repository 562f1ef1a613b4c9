"""An executor on a Dask cluster."""

import inspect
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

import cloudpickle

from ..catalogue.bounds import Bound

_CONNECT_SECONDS = 10


@contextmanager
def dask_executor(address: str, bounds: Iterable[Bound]) -> Iterator[Executor]:
    """The workers need this package. A user's bound travels to them with its code."""
    try:
        from distributed import Client
    except ImportError:
        raise ValueError(
            "--scheduler needs Dask: install cdt-bounds with its extra [dask]"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"--scheduler {address}: cannot connect ({error})") from None
    for bound in bounds:
        module = inspect.getmodule(bound.function) if bound.kind == "custom" else None
        if module and module.__name__.partition(".")[0] not in ("lagrangian", "relaxations"):
            cloudpickle.register_pickle_by_value(module)
    with client:
        yield client.get_executor(pure=False)
