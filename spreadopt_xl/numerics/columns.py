"""How a kernel reads its arguments in place, whether each is an array or a single number.

A kernel gets `constants` and `addresses`, with an entry for each argument. Where the address is
zero the argument is the constant; otherwise it is a float64 array that starts there. So one
compiled signature serves every mix, and nothing is copied.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from spreadopt_xl.numerics.compiler import inlined
from spreadopt_xl.numerics.lanes import FLOATS, WIDTH, Lanes, lane_numbers, where


def _reader_at(item: types.Type) -> Any:
    def read(_: Any, address: Any, row: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            first = builder.inttoptr(args[0], ir.DoubleType().as_pointer())
            pointer = context.get_value_type(item).as_pointer()
            return builder.load(builder.bitcast(builder.gep(first, [args[1]]), pointer), align=8)

        return item(types.intp, types.intp), emit

    return intrinsic(read)


_number_at, _lanes_at = _reader_at(types.float64), _reader_at(FLOATS)


@inlined
def _number(constant: float, address: int, row: int, count: int) -> float:
    return _number_at(address, row) if address else constant


@inlined
def _lanes(constant: float, address: int, start: int, count: int) -> Lanes:
    if address and start + WIDTH <= count:
        return _lanes_at(address, start)
    # Lanes past the end repeat the first row, so that they too hold valid inputs.
    values = _number(constant, address, start, count)
    if address:
        for offset in range(1, count - start):
            values = where(lane_numbers() == offset, _number_at(address, start + offset), values)
    return values


def _tuple_reader(item: types.Type, read_one: Any) -> Any:
    def read(_: Any, constants: Any, addresses: Any, row: Any, count: Any, lines: Any) -> Any:
        if not isinstance(lines, types.IntegerLiteral):
            return None
        result = types.UniTuple(item, lines.literal_value)
        one = item(types.float64, types.intp, types.intp, types.intp)

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            dispatcher = types.Dispatcher(read_one)
            call = context.get_function(
                dispatcher, dispatcher.get_call_type(context.typing_context, one.args, {})
            )
            tables = [
                context.make_array(kind)(context, builder, value).data
                for kind, value in ((constants, args[0]), (addresses, args[1]))
            ]
            values = []
            for line in range(result.count):
                index = [context.get_constant(types.intp, line)]
                entries = [builder.load(builder.gep(table, index)) for table in tables]
                values.append(call(builder, [*entries, args[2], args[3]]))
            return context.make_tuple(builder, result, values)

        return result(constants, addresses, types.intp, types.intp, lines), emit

    return intrinsic(prefer_literal=True)(read)


# (constants, addresses, row, count, lines): the first `lines` arguments at `row`, as a tuple.
# `lines` must be known when compiling.
read_lanes = _tuple_reader(FLOATS, _lanes)
read_numbers = _tuple_reader(types.float64, _number)
