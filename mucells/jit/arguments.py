"""What goes into a user's compiled function, and what comes out of it."""

from collections.abc import Sequence
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from mucells.jit.compiling import BARE


def argument_reader(kinds: Sequence[Any]) -> Any:
    """An intrinsic that reads parameters, two words each, as a tuple of `kinds`.

    The second word is an array's length, or whether an optional number is given.
    """
    result = types.Tuple(tuple(kinds))

    def read_one(context: Any, builder: Any, kind: Any, first: Any, second: Any) -> Any:
        if isinstance(kind, types.Optional):
            value = read_one(context, builder, kind.type, first, second)
            return builder.select(
                cgutils.is_true(builder, builder.load(second)),
                context.make_optional_value(builder, kind.type, value),
                context.make_optional_none(builder, kind.type),
            )
        if isinstance(kind, types.Array):
            array = context.make_array(kind)(context, builder)
            size = context.get_constant(types.intp, 8)
            data = builder.inttoptr(builder.load(first), array.data.type)
            shape = [builder.load(second)]
            context.populate_array(
                array, data=data, shape=shape, strides=[size], itemsize=size, meminfo=None
            )
            return array._getvalue()
        address = builder.bitcast(first, context.get_data_type(kind).as_pointer())
        return context.unpack_value(builder, kind, address)

    @intrinsic
    def read(_typing: Any, words: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            start = builder.bitcast(
                builder.extract_value(values[0], 0), cgutils.intp_t.as_pointer()
            )
            word = [cgutils.gep_inbounds(builder, start, i) for i in range(2 * len(kinds))]
            items = [
                read_one(context, builder, kind, word[2 * i], word[2 * i + 1])
                for i, kind in enumerate(kinds)
            ]
            return context.make_tuple(builder, result, items)

        return result(words), generate

    return read


def as_number(returned: Any) -> float:
    """What a function returned. If that is nothing, zero."""
    raise NotImplementedError


@overload(as_number, jit_options={"forceinline": True, **BARE})
def _compile_as_number(returned):  # type: ignore[no-untyped-def]
    if isinstance(returned, types.NoneType):
        return lambda returned: 0.0
    if isinstance(returned, types.Optional):
        return lambda returned: 0.0 if returned is None else returned + 0.0
    return lambda returned: returned + 0.0
