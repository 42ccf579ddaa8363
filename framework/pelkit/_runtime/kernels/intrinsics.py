"""The vector primitives of `lanes.py` in portable LLVM IR: no instruction set is named."""

# Numba's extension API has no types, and its callbacks have fixed parameter lists.
# mypy: disable-error-code="misc, no-untyped-def, no-untyped-call, untyped-decorator"

import operator
import sys

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import impl_ret_borrowed, lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numba.np.arrayobj import populate_array

_I32, _I64 = ir.IntType(32), ir.IntType(64)


class LanesType(types.Type):
    def __init__(self, count: int, bits: int) -> None:
        self.vector = ir.VectorType(ir.IntType(bits), count)
        super().__init__(f"Lanes{count}")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager, lanes_type) -> None:
        super().__init__(manager, lanes_type, lanes_type.vector)


LANE_TYPES = {8: LanesType(8, 32), 16: LanesType(16, 16)}


def _call(builder, name, result_type, *arguments):
    vector = arguments[0].type
    signature = ir.FunctionType(result_type, [argument.type for argument in arguments])
    full_name = f"llvm.{name}.v{vector.count}i{vector.element.width}"
    function = cgutils.get_or_insert_function(builder.module, signature, full_name)
    return builder.call(function, arguments)


def _absolute(builder, vector):
    return _call(builder, "abs", vector.type, vector, cgutils.false_bit)


def _shuffle(builder, first, second, order):
    order = list(order)
    return builder.shuffle_vector(first, second, ir.VectorType(_I32, len(order))(order))


def _resize(builder, vector, bits, signed):
    wanted = ir.VectorType(ir.IntType(bits), vector.type.count)
    if bits == vector.type.element.width:
        return vector
    if bits < vector.type.element.width:
        return builder.trunc(vector, wanted)
    return builder.sext(vector, wanted) if signed else builder.zext(vector, wanted)


def _broadcast(builder, scalar, vector_type):
    empty = vector_type(ir.Undefined)
    first = builder.insert_element(empty, builder.trunc(scalar, vector_type.element), _I32(0))
    return _shuffle(builder, first, empty, [0] * vector_type.count)


def _row_pointer(context, builder, array_type, value, y, x, count):
    array = context.make_array(array_type)(context, builder, value)
    rows, columns = cgutils.unpack_tuple(builder, array.shape)
    if context.enable_boundscheck:
        for index, size in ((y, rows), (x, columns), (builder.add(x, _I64(count - 1)), columns)):
            with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", index, size)):
                context.call_conv.return_user_exc(builder, IndexError, ("lanes out of bounds",))
    pointer = builder.gep(array.data, [builder.add(builder.mul(y, columns), x)])
    vector = ir.VectorType(ir.IntType(array_type.dtype.bitwidth), count)
    return builder.bitcast(pointer, vector.as_pointer())


def _is_table(array) -> bool:
    return isinstance(array, types.Array) and (array.ndim, array.layout) == (2, "C")


def _loader(lanes):
    def load(typer, array, y, x):
        def emit(context, builder, signature, args):
            pointer = _row_pointer(context, builder, array, *args, lanes.vector.count)
            bits = lanes.vector.element.width
            return _resize(builder, builder.load(pointer, align=1), bits, array.dtype.signed)

        return (lanes(array, types.int64, types.int64), emit) if _is_table(array) else None

    return intrinsic(load)


def _splatter(lanes):
    def splat(typer, value):
        return lanes(types.int64), lambda _, builder, __, args: _broadcast(
            builder, args[0], lanes.vector
        )

    return intrinsic(splat)


def _chooser(name):
    def choose(typer, first, second):
        return first(first, first), lambda _, builder, __, args: _call(
            builder, name, first.vector, *args
        )

    return intrinsic(choose)


load8, load16 = _loader(LANE_TYPES[8]), _loader(LANE_TYPES[16])
splat8, splat16 = _splatter(LANE_TYPES[8]), _splatter(LANE_TYPES[16])
lane_min, lane_max = _chooser("smin"), _chooser("smax")


@intrinsic
def store(typer, array, y, x, lanes):
    def emit(context, builder, signature, args):
        vector, bits = args[3], array.dtype.bitwidth
        if bits < lanes.vector.element.width:
            limits = np.iinfo(array.dtype.name)
            for name, limit in (("smax", limits.min), ("smin", limits.max)):
                bound = lanes.vector([int(limit)] * lanes.vector.count)
                vector = _call(builder, name, lanes.vector, vector, bound)
        pointer = _row_pointer(context, builder, array, *args[:3], lanes.vector.count)
        builder.store(_resize(builder, vector, bits, True), pointer, align=1)

    if _is_table(array) and array.mutable:
        return types.void(array, types.int64, types.int64, lanes), emit
    return None


@intrinsic
def lane_sum(typer, lanes):
    def emit(context, builder, signature, args):
        total = _call(builder, "vector.reduce.add", _I32, _resize(builder, args[0], 32, True))
        return builder.sext(total, _I64)

    return types.int64(lanes), emit


@intrinsic
def lane_flags(typer, lanes):
    def emit(context, builder, signature, args):
        flags = builder.icmp_signed("!=", args[0], lanes.vector(None))
        return builder.zext(builder.bitcast(flags, ir.IntType(lanes.vector.count)), _I64)

    return types.int64(lanes), emit


@intrinsic
def splat_pair(typer, array, y, x):
    def emit(context, builder, signature, args):
        pointer = builder.bitcast(
            _row_pointer(context, builder, array, *args, 2), _I32.as_pointer()
        )
        pairs = _broadcast(builder, builder.load(pointer, align=1), LANE_TYPES[8].vector)
        return builder.bitcast(pairs, LANE_TYPES[16].vector)

    fits = _is_table(array) and array.dtype == types.int16
    return (LANE_TYPES[16](array, types.int64, types.int64), emit) if fits else None


@intrinsic
def dot_pairs(typer, first, second):
    def emit(context, builder, signature, args):
        products = builder.mul(*(_resize(builder, lanes, 32, True) for lanes in args))
        return builder.add(
            *(_shuffle(builder, products, products, range(i, 16, 2)) for i in (0, 1))
        )

    return LANE_TYPES[8](LANE_TYPES[16], LANE_TYPES[16]), emit


@intrinsic
def interleave(typer, even, odd):
    def emit(context, builder, signature, args):
        halves = (builder.bitcast(lanes, LANE_TYPES[16].vector) for lanes in args)
        low = int(sys.byteorder == "big")
        return _shuffle(builder, *halves, (i + j + low for i in range(0, 16, 2) for j in (0, 16)))

    return LANE_TYPES[16](LANE_TYPES[8], LANE_TYPES[8]), emit


# Three rounds of interleaving, by ones, twos and fours, that each stay cheap on 128-bit halves.
_TRANSPOSE_ROUNDS = (
    (((0, 1), (2, 3), (4, 5), (6, 7)), (0, 8, 1, 9, 4, 12, 5, 13), 2),
    (((0, 2), (1, 3), (4, 6), (5, 7)), (0, 1, 8, 9, 4, 5, 12, 13), 2),
    (((0, 4), (1, 5), (2, 6), (3, 7)), (0, 1, 2, 3, 8, 9, 10, 11), 4),
)


@intrinsic
def transpose(typer, rows):
    def emit(context, builder, signature, args):
        vectors = cgutils.unpack_tuple(builder, args[0])
        for pairs, order, high in _TRANSPOSE_ROUNDS:
            vectors = [
                _shuffle(builder, vectors[a], vectors[b], (lane + offset for lane in order))
                for a, b in pairs
                for offset in (0, high)
            ]
        return context.make_tuple(builder, rows, vectors[0::2] + vectors[1::2])

    return rows(rows), emit


@intrinsic(prefer_literal=True)
def tile_sad(typer, first, y, x, second, v, u, height, width):
    def load_tile(context, builder, array, value, top, left):
        lines = (builder.add(top, _I64(line)) for line in range(height.literal_value))
        count = width.literal_value
        rows = [
            builder.load(_row_pointer(context, builder, array, value, line, left, count), align=1)
            for line in lines
        ]
        while len(rows) > 1:
            order = range(2 * rows[0].type.count)
            rows = [_shuffle(builder, *rows[i : i + 2], order) for i in range(0, len(rows), 2)]
        return _resize(builder, rows[0], 32, False)

    def emit(context, builder, signature, args):
        difference = builder.sub(
            load_tile(context, builder, first, *args[:3]),
            load_tile(context, builder, second, *args[3:6]),
        )
        total = _call(builder, "vector.reduce.add", _I32, _absolute(builder, difference))
        return builder.zext(total, _I64)

    index = types.int64
    return index(first, index, index, second, index, index, height, width), emit


@intrinsic
def bit_length(typer, value):
    def emit(context, builder, signature, args):
        return builder.sub(_I64(64), builder.ctlz(args[0], cgutils.false_bit))

    return types.int64(types.int64), emit


@intrinsic(prefer_literal=True)
def scratch(typer, rows, columns, scalar):
    array_type = types.Array(scalar.instance_type, 2, "C")

    def emit(context, builder, signature, args):
        element = context.get_data_type(array_type.dtype)
        size, width = context.get_abi_sizeof(element), columns.literal_value
        memory = cgutils.alloca_once(builder, element, size=rows.literal_value * width)
        memory.align = 32
        array = context.make_array(array_type)(context, builder)
        shape = [_I64(rows.literal_value), _I64(width)]
        populate_array(array, memory, shape, [_I64(size * width), _I64(size)], _I64(size), None)
        return array._getvalue()

    return array_type(rows, columns, scalar), emit


class BorrowedType(types.Type):
    """A pointer to a named tuple. A field that is a named tuple is borrowed in its turn."""

    def __init__(self, record) -> None:
        self.record = record
        super().__init__(f"Borrowed{record.instance_class.__name__}")

    @property
    def key(self):
        return self.record

    def __hash__(self) -> int:
        # Hashing the record would walk all its fields, on every call that passes a kernel.
        return hash(self.name)


@register_model(BorrowedType)
class _BorrowedModel(models.PrimitiveModel):
    def __init__(self, manager, borrowed) -> None:
        super().__init__(manager, borrowed, manager[borrowed.record].get_value_type().as_pointer())


@infer_getattr
class _BorrowedFields(AttributeTemplate):
    key = BorrowedType

    def generic_resolve(self, borrowed, name):
        field = dict(zip(borrowed.record.fields, borrowed.record, strict=True)).get(name)
        return BorrowedType(field) if isinstance(field, types.BaseNamedTuple) else field


@lower_getattr_generic(BorrowedType)
def _borrowed_field(context, builder, borrowed, pointer, name):
    index = borrowed.record.fields.index(name)
    field, address = borrowed.record[index], cgutils.gep_inbounds(builder, pointer, 0, index)
    if isinstance(field, types.BaseNamedTuple):
        return address
    return impl_ret_borrowed(context, builder, field, builder.load(address))


@intrinsic
def borrow(typer, record):
    def emit(context, builder, signature, args):
        return cgutils.alloca_once_value(builder, args[0])

    return BorrowedType(record)(record), emit


def _define_binary(method, *operators) -> None:
    def result_type(first, second):
        lanes = first if isinstance(first, LanesType) else second
        fits = all(side == lanes or isinstance(side, types.Integer) for side in (first, second))
        return lanes if isinstance(lanes, LanesType) and fits else None

    def emit(context, builder, signature, args):
        vector = signature.return_type.vector
        sides = [
            value
            if isinstance(kind, LanesType)
            else _broadcast(builder, context.cast(builder, value, kind, types.int64), vector)
            for value, kind in zip(args, signature.args, strict=True)
        ]
        return getattr(builder, method)(*sides)

    for function in operators:
        type_callable(function)(lambda context: result_type)
        lower_builtin(function, LanesType, LanesType)(emit)
        lower_builtin(function, LanesType, types.Integer)(emit)
        lower_builtin(function, types.Integer, LanesType)(emit)


def _define_unary(function, build) -> None:
    type_callable(function)(lambda _: lambda lanes: lanes if isinstance(lanes, LanesType) else None)
    lower_builtin(function, LanesType)(lambda _, builder, __, args: build(builder, args[0]))


_define_binary("add", operator.add, operator.iadd)
_define_binary("sub", operator.sub, operator.isub)
_define_binary("mul", operator.mul, operator.imul)
_define_binary("and_", operator.and_, operator.iand)
_define_binary("or_", operator.or_, operator.ior)
_define_binary("xor", operator.xor, operator.ixor)
_define_binary("shl", operator.lshift, operator.ilshift)
_define_binary("ashr", operator.rshift, operator.irshift)
_define_unary(abs, _absolute)
_define_unary(operator.neg, lambda builder, vector: builder.sub(vector.type(None), vector))
