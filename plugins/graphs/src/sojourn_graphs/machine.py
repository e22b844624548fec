"""Compiling loops, and telling the processor which memory they will need."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numba.core.cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

Indices: TypeAlias = NDArray[Any]
F = TypeVar("F", bound=Callable[..., Any])
cgutils: Any = numba.core.cgutils


def compiled(function: F) -> F:
    """Compile a loop on first use, and keep the machine code."""
    return cast(F, numba.njit(cache=True, error_model="numpy")(function))


def _prefetch(_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        offset = context.cast(builder, arguments[1], index, numba.intp)
        address = builder.bitcast(builder.gep(data, [offset]), cgutils.voidptr_t)
        values = [address, *map(cgutils.int32_t, (0, 3, 1))]  # to read, to keep, as data
        kind = cgutils.ir.FunctionType(cgutils.ir.VoidType(), [value.type for value in values])
        builder.call(
            cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), values
        )

    return numba.void(array, index), generate


#: In compiled code, `prefetch(array, i)` starts loading element i. It is a hint, so never faults.
prefetch: Callable[[NDArray[Any], Any], None] = cast(Any, intrinsic(_prefetch))
