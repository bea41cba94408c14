"""How every numba kernel is compiled."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

F = TypeVar("F", bound=Callable[..., Any])


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A cache whose damaged or unwritable files cost a compilation, and never the start."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            self._drop_index()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception:
            # The index is written first, and might now point to the code of an older version.
            self._drop_index()

    def _drop_index(self) -> None:
        with suppress(OSError):
            Path(self._cache_file._index_path).unlink()


def kernel(function: F) -> F:
    """Compile on first call, cache on disk, and release the GIL while running."""
    return _compiled(function, fastmath=False)


def summing_kernel(function: F) -> F:
    """A `kernel` that may add in any order, which makes long sums several times as fast."""
    return _compiled(function, fastmath={"reassoc"})


def _compiled(function: F, fastmath: bool | set[str]) -> F:
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled = numba.njit(fastmath=fastmath, **options)(function)
    # Left alone, numba compiles a kernel anew for each constant that another kernel passes to it.
    for_types = compiled.get_call_template
    compiled.get_call_template = lambda given, named: for_types(
        tuple(map(numba.types.unliteral, given)), named
    )
    with suppress(RuntimeError):  # with nowhere to write, it is compiled at each start
        compiled._cache = _ForgivingCache(function)
    return cast(F, compiled)


@kernel
def load_numba() -> None:
    """Does nothing. The first kernel that is called takes 0.2 s more, while numba sets up."""
