"""Sixteen numbers at once.

Lanes take arithmetic and comparisons like small numpy arrays. A comparison gives a mask, which
takes &, | and ~, and which `bits` turns into an integer with one bit per lane. LLVM maps
lanes onto whatever vector instructions the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

from mucells.jit.pointers import index_type, item_address, of_type

WIDTH = 16
ALL = 2**WIDTH - 1

_I32, _I64 = ir.IntType(32), ir.IntType(64)
_ELEMENTS = {
    types.boolean: ir.IntType(1),
    types.float32: ir.FloatType(),
    types.float64: ir.DoubleType(),
    types.int32: _I32,
    types.uint64: _I64,
}


class Lanes(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        self.vector = ir.VectorType(_ELEMENTS[element], WIDTH)
        super().__init__(name=f"Lanes({element})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, kind.vector)


SINGLES, DOUBLES, INTEGERS = Lanes(types.float32), Lanes(types.float64), Lanes(types.int32)
MASK = Lanes(types.boolean)


def _as_lanes(context: Any, builder: Any, value: Any, given: Any, lanes: Lanes) -> Any:
    if isinstance(given, Lanes):
        return value
    if lanes == MASK:
        return _mask_from_bits(context, builder, context.cast(builder, value, given, types.int64))
    number = context.cast(builder, value, given, lanes.element)
    first = builder.insert_element(lanes.vector(ir.Undefined), number, _I32(0))
    return builder.shuffle_vector(first, first, INTEGERS.vector(None))


def _mask_from_bits(context: Any, builder: Any, bits: Any) -> Any:
    if "+avx512f" in context.codegen().magic_tuple()[2]:
        return builder.bitcast(builder.trunc(bits, ir.IntType(WIDTH)), MASK.vector)
    # Without mask registers, LLVM would take the bits apart one by one.
    own = INTEGERS.vector([1 << lane for lane in range(WIDTH)])
    everywhere = _as_lanes(context, builder, bits, types.int64, INTEGERS)
    return builder.icmp_signed("==", builder.and_(everywhere, own), own)


def _common(operands: Any) -> Lanes | None:
    """The one lanes type among operands that are otherwise plain numbers."""
    kinds = {kind for kind in operands if not isinstance(kind, types.Number)}
    only = kinds.pop() if len(kinds) == 1 else None
    return only if isinstance(only, Lanes) else None


def _operands(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    lanes = _common(kinds)
    assert lanes is not None
    return [_as_lanes(context, builder, v, k, lanes) for v, k in zip(values, kinds, strict=True)]


def _define(functions: list[Callable], generate: Callable, result: Any = None) -> None:
    """Teach numba a two-operand function of lanes, or of lanes and a number."""

    class Typing(AbstractTemplate):
        def generic(self, args: Any, _keywords: Any) -> Any:
            lanes = _common(args)
            return (result or lanes)(*args) if lanes and len(args) == 2 else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return generate(builder, *_operands(context, builder, signature.args, values))

    for function in functions:
        infer_global(function)(Typing)
        for kinds in (Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes):
            lower_builtin(function, *kinds)(lower)


def _arithmetic(of_floats: str | None, of_integers: str | None) -> Callable:
    def generate(builder: Any, a: Any, b: Any) -> Any:
        if isinstance(a.type.element, ir.IntType):
            return getattr(builder, str(of_integers))(a, b)
        # "contract" lets a product and a sum fuse into one instruction.
        return getattr(builder, str(of_floats))(a, b, flags=["contract"])

    return generate


def _comparison(symbol: str) -> Callable:
    def generate(builder: Any, a: Any, b: Any) -> Any:
        whole = isinstance(a.type.element, ir.IntType)
        return (builder.icmp_signed if whole else builder.fcmp_ordered)(symbol, a, b)

    return generate


def _extreme(symbol: str) -> Callable:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


_define([operator.add, operator.iadd], _arithmetic("fadd", "add"))
_define([operator.sub, operator.isub], _arithmetic("fsub", "sub"))
_define([operator.mul, operator.imul], _arithmetic("fmul", "mul"))
_define([operator.truediv, operator.itruediv], _arithmetic("fdiv", None))
_define([operator.and_, operator.iand], _arithmetic(None, "and_"))
_define([operator.or_, operator.ior], _arithmetic(None, "or_"))
_define([operator.xor], _arithmetic(None, "xor"))
_define([operator.lshift], _arithmetic(None, "shl"))
_define([operator.rshift], _arithmetic(None, "lshr"))
_define([operator.lt], _comparison("<"), MASK)
_define([operator.le], _comparison("<="), MASK)
_define([operator.eq], _comparison("=="), MASK)
_define([operator.gt], _comparison(">"), MASK)
_define([operator.ge], _comparison(">="), MASK)


@infer_global(operator.invert)
class _Invert(AbstractTemplate):
    def generic(self, args: Any, _keywords: Any) -> Any:
        return args[0](*args) if isinstance(args[0], Lanes) else None


lower_builtin(operator.invert, Lanes)(lambda _context, builder, _, values: builder.not_(values[0]))


def _operation(result: Callable, generate: Callable) -> Any:
    """An intrinsic of one argument, from its result type and its code."""

    @intrinsic
    def operation(_typing: Any, value: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return generate(context, builder, values[0], signature.args[0], signature.return_type)

        return result(value)(value), lower

    return operation


def _pairwise(generate: Callable) -> Any:
    @intrinsic
    def operation(_typing: Any, a: Any, b: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return generate(builder, *_operands(context, builder, signature.args, values))

        return _common((a, b))(a, b), lower  # type: ignore[misc]

    return operation


def _llvm(name: str) -> Any:
    def generate(_context: Any, builder: Any, value: Any, given: Lanes, _result: Any) -> Any:
        shape = ir.FunctionType(given.vector, [given.vector])
        full_name = f"llvm.{name}.v{WIDTH}f{given.element.bitwidth}"
        return builder.call(
            cgutils.get_or_insert_function(builder.module, shape, full_name), [value]
        )

    return _operation(lambda given: given, generate)


def _conversion(instruction: str, lanes: Lanes) -> Any:
    def generate(_context: Any, builder: Any, value: Any, _given: Any, _result: Any) -> Any:
        return getattr(builder, instruction)(value, lanes.vector)

    return _operation(lambda _: lanes, generate)


minimum, maximum = _pairwise(_extreme("<")), _pairwise(_extreme(">"))
sqrt, absolute, nearest_whole, floor = map(_llvm, ("sqrt", "fabs", "rint", "floor"))
widen, narrow = _conversion("fpext", DOUBLES), _conversion("fptrunc", SINGLES)
to_integers, to_singles = _conversion("fptosi", INTEGERS), _conversion("sitofp", SINGLES)
bits_of, from_bits = _conversion("bitcast", INTEGERS), _conversion("bitcast", SINGLES)
low_words = _conversion("trunc", INTEGERS)
bits = _operation(
    lambda _: types.int64,
    lambda _context, builder, mask, *_: builder.zext(
        builder.bitcast(mask, ir.IntType(WIDTH)), _I64
    ),
)
# A number in every lane.
singles = _operation(lambda _: SINGLES, _as_lanes)
doubles = _operation(lambda _: DOUBLES, _as_lanes)
integers = _operation(lambda _: INTEGERS, _as_lanes)


@intrinsic
def lane_numbers(_typing: Any) -> Any:
    """0, 1, ..., 15."""
    return INTEGERS(), lambda *_: INTEGERS.vector(list(range(WIDTH)))


@intrinsic
def where(_typing: Any, chosen: Any, if_set: Any, if_clear: Any) -> Any:
    """`chosen` is a mask, or an integer with one bit per lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        mask = _as_lanes(context, builder, values[0], chosen, MASK)
        return builder.select(mask, *_operands(context, builder, signature.args[1:], values[1:]))

    return _common((if_set, if_clear))(chosen, if_set, if_clear), generate  # type: ignore[misc]


@intrinsic
def load(_typing: Any, array: Any, index: Any) -> Any:
    """The sixteen items from `array[index]` on."""
    lanes = Lanes(array.stored)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = item_address(context, builder, signature.args, values)
        address = builder.bitcast(address, lanes.vector.as_pointer())
        return of_type(builder.load(address, align=4), lanes.element)

    return lanes(array, index_type(index)), generate


@intrinsic
def gather_pairs(_typing: Any, array: Any, indices: Any) -> Any:
    """`array[indices]` and `array[indices + 1]`, with one load for each pair.

    Of records it gives the first two fields, which must be doubles.
    """
    lanes = DOUBLES if isinstance(array.stored, types.Record) else Lanes(array.stored)
    result, pair = types.UniTuple(lanes, 2), ir.VectorType(lanes.vector.element, 2)

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        def shuffle(one: Any, other: Any, order: range) -> Any:
            return builder.shuffle_vector(one, other, ir.VectorType(_I32, len(order))(list(order)))

        pieces = []
        for lane in range(WIDTH):
            index = builder.zext(builder.extract_element(values[1], _I32(lane)), _I64)
            address = item_address(context, builder, (array, types.int64), (values[0], index))
            pieces.append(builder.load(builder.bitcast(address, pair.as_pointer()), align=4))
        while len(pieces) > 2:
            both = range(2 * pieces[0].type.count)
            pieces = [shuffle(pieces[i], pieces[i + 1], both) for i in range(0, len(pieces), 2)]
        columns = [shuffle(pieces[0], pieces[1], range(i, 2 * WIDTH, 2)) for i in (0, 1)]
        return context.make_tuple(builder, result, columns)

    return result(array, indices), generate


@intrinsic
def store(_typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Write lanes, or one number sixteen times, from `array[index]` on."""
    lanes = Lanes(array.stored)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = item_address(context, builder, signature.args, values)
        vector = _as_lanes(context, builder, values[2], signature.args[2], lanes)
        address = builder.bitcast(address, lanes.vector.as_pointer())
        of_type(builder.store(vector, address, align=4), lanes.element)

    return types.none(array, index_type(index), value), generate


@intrinsic
def opaque(_typing: Any, number: Any) -> Any:
    """The same number, of which the optimiser knows nothing."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.asm(ir.FunctionType(_I64, [_I64]), "", "=r,0", values, False)

    return types.int64(types.int64), generate


@intrinsic
def count_bits(_typing: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda _context, builder, _, values: builder.ctpop(values[0])


@intrinsic
def lowest_bit(_typing: Any, bits: Any) -> Any:
    """The number of the lowest bit that is set. There must be one."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], cgutils.true_bit)

    return types.int64(types.int64), generate


@intrinsic
def total(_typing: Any, values: Any) -> Any:
    """The sum of all lanes, always added in the same order."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        left = arguments[0]
        while (half := left.type.count // 2) >= 1:
            picks = (ir.VectorType(_I32, half)(list(range(i, i + half))) for i in (0, half))
            left = builder.fadd(*(builder.shuffle_vector(left, left, pick) for pick in picks))
        return builder.extract_element(left, _I32(0))

    return values.element(values), generate


@intrinsic
def transpose(_typing: Any, source: Any, start: Any, stride: Any, target: Any, at: Any) -> Any:
    """Take sixteen rows that lie `stride` apart, and write their columns one after another."""
    lanes = Lanes(source.stored)

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        def address(array: Any, value: Any, first: Any, step: Any, number: int) -> Any:
            place = value, builder.add(first, builder.mul(step, _I64(number)))
            item = item_address(context, builder, (array, types.int64), place)
            return builder.bitcast(item, lanes.vector.as_pointer())

        rows = [
            builder.load(address(source, values[0], values[1], values[2], i), align=4)
            for i in range(WIDTH)
        ]
        # Each pass swaps the off-diagonal halves of all squares of one size.
        for size in 8, 4, 2, 1:
            upper = INTEGERS.vector([i + (WIDTH - size) * bool(i & size) for i in range(WIDTH)])
            lower = INTEGERS.vector([i + (WIDTH if i & size else size) for i in range(WIDTH)])
            for i in (i for i in range(WIDTH) if not i & size):
                both = rows[i], rows[i + size]
                rows[i], rows[i + size] = (builder.shuffle_vector(*both, p) for p in (upper, lower))
        for i, column in enumerate(rows):
            builder.store(column, address(target, values[3], values[4], _I64(WIDTH), i), align=4)

    return types.none(source, types.int64, types.int64, target, types.int64), generate


@intrinsic
def largest(_typing: Any, values: Any) -> Any:
    """The largest of sixteen integers."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        shape = ir.FunctionType(_I32, [INTEGERS.vector])
        name = f"llvm.vector.reduce.smax.v{WIDTH}i32"
        function = cgutils.get_or_insert_function(builder.module, shape, name)
        return builder.sext(builder.call(function, arguments), _I64)

    return types.int64(INTEGERS), generate
