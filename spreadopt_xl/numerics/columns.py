"""How a kernel reads its arguments in place, whether each is an array or a single number.

A kernel gets `constants` and `addresses`, with an entry for each argument. Where the address is
zero the argument is the constant; otherwise it is a float64 array that starts there. So one
compiled signature serves every mix, and nothing is copied.
"""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from spreadopt_xl.numerics.compiler import inlined
from spreadopt_xl.numerics.lanes import FLOATS, WIDTH

_DOUBLES = ir.DoubleType().as_pointer()
# A dozen arrays at once are more streams than the processor follows by itself.
_ROWS_AHEAD = 4 * WIDTH


def _prefetch_ahead(builder: Any, entry: Any) -> None:
    flag = ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, flag, flag, flag])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    for rows in range(_ROWS_AHEAD, _ROWS_AHEAD + WIDTH, 8):
        line = builder.bitcast(builder.gep(entry, [flag(rows)]), cgutils.voidptr_t)
        builder.call(function, [line, flag(0), flag(3), flag(1)])


def _spoil_outside(builder: Any, penalty: Any, values: Any, low: Any, high: Any) -> None:
    above, below = builder.fcmp_ordered(">=", values, low), builder.fcmp_ordered("<=", values, high)
    spoiled = FLOATS.machine([math.nan] * WIDTH)
    builder.store(
        builder.select(builder.and_(above, below), builder.load(penalty), spoiled), penalty
    )


def _reader(item: types.Type, with_bounds: bool = False) -> Any:
    def read(_: Any, constants: Any, addresses: Any, row: Any, lines: Any) -> Any:
        if not isinstance(lines, types.IntegerLiteral):
            return None
        count = lines.literal_value
        arguments = types.UniTuple(item, count)
        result = types.Tuple([arguments, FLOATS]) if with_bounds else arguments

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            def entry(table: int, index: int) -> Any:
                data = context.make_array(signature.args[table])(context, builder, args[table]).data
                return builder.load(builder.gep(data, [context.get_constant(types.intp, index)]))

            def constant(index: int) -> Any:
                return context.cast(builder, entry(0, index), types.float64, item)

            value = cgutils.alloca_once(builder, context.get_value_type(item))
            penalty = cgutils.alloca_once_value(builder, FLOATS.machine(None))
            values = []
            for line in range(count):
                address = entry(1, line)
                with builder.if_else(cgutils.is_null(builder, address)) as (if_constant, if_array):
                    with if_constant:
                        builder.store(constant(line), value)
                    with if_array:
                        source = builder.gep(builder.inttoptr(address, _DOUBLES), [args[2]])
                        loaded = builder.load(builder.bitcast(source, value.type), align=8)
                        builder.store(loaded, value)
                        if with_bounds:
                            _prefetch_ahead(builder, source)
                            low, high = constant(count + 2 * line), constant(count + 2 * line + 1)
                            _spoil_outside(builder, penalty, loaded, low, high)
                values.append(builder.load(value))
            packed = context.make_tuple(builder, arguments, values)
            if with_bounds:
                return context.make_tuple(builder, result, [packed, builder.load(penalty)])
            return packed

        return result(constants, addresses, types.intp, lines), emit

    return intrinsic(prefer_literal=True)(read)


# (constants, addresses, row, lines): the first `lines` arguments at `row`, as a tuple.
# `lines` must be known when compiling.
read_lanes = _reader(FLOATS)
read_numbers = _reader(types.float64)
# The same, paired with lanes that are zero, or NaN where an array is out of its bounds.
read_checked_lanes = _reader(FLOATS, with_bounds=True)


@inlined
def group_start(start: int, count: int) -> int:
    """The last group of lanes steps back over rows already done, so as to end with the arrays."""
    return max(min(start, count - WIDTH), 0)
