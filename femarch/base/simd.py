"""Vectors of `LANES` numbers for kernels, and unchecked pointers to them.

A kernel that holds one element in each lane reads like scalar code. The compiler would not do this
by itself: it leaves loops as short as an element's scalar. Take pointers only to a kernel's
arguments, for numba frees a local array after its last use by name.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, lower_builtin, models, register_model


def _lanes() -> int:
    try:
        return 8 if binding.get_host_cpu_features().get("avx512f") else 4
    except RuntimeError:  # LLVM cannot ask every processor
        return 4


LANES = _lanes()

_DOUBLE, _INT = ir.DoubleType(), ir.IntType(64)
VECTOR, _MASK = ir.VectorType(_DOUBLE, LANES), ir.IntType(LANES)
_LANE = [ir.IntType(32)(lane) for lane in range(LANES)]


class _Vector(types.Type):  # type: ignore[misc]
    pass


class _Vectors(types.Type):  # type: ignore[misc]
    pass


_vector, _vectors = _Vector("vector"), _Vectors("vectors")
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, VECTOR))
register_model(_Vectors)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, VECTOR.as_pointer())
)


def _build(builder: Any, values: list[Any]) -> Any:
    vector = ir.Constant(VECTOR, ir.Undefined)
    for lane, value in zip(_LANE, values, strict=True):
        vector = builder.insert_element(vector, value, lane)
    return vector


def widen(builder: Any, number: Any) -> Any:
    """Emit the vector that has one double in all lanes."""
    single = builder.insert_element(ir.Constant(VECTOR, ir.Undefined), number, _LANE[0])
    return builder.shuffle_vector(single, single, ir.VectorType(_LANE[0].type, LANES)(None))


def each_lane(builder: Any, scalar: Callable[..., Any], arguments: list[Any]) -> Any:
    """Emit a scalar function for each lane of its arguments."""
    lanes = [[builder.extract_element(value, lane) for value in arguments] for lane in _LANE]
    return _build(builder, [scalar(builder, values) for values in lanes])


def _widen(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _vector:
        return value
    return widen(builder, context.cast(builder, value, kind, types.float64))


def _operation(function: Any, count: int, emit: Callable[..., Any], result: Any = _vector) -> None:
    """Let a Python operator or function take vectors, and numbers beside them."""

    class Template(AbstractTemplate):  # type: ignore[misc]
        def generic(self, kinds: Any, _: Any) -> Any:
            numeric = all(kind == _vector or isinstance(kind, types.Number) for kind in kinds)
            fits = numeric and len(kinds) == count and _vector in kinds
            return signature(result, *kinds) if fits else None

    def lower(context: Any, builder: Any, called: Any, values: Any) -> Any:
        pairs = zip(called.args, values, strict=True)
        return emit(context, builder, *(_widen(context, builder, *pair) for pair in pairs))

    infer_global(function)(Template)
    mixed = [(_Vector, types.Number), (types.Number, _Vector)] if count == 2 else []
    for kinds in [count * (_Vector,), *mixed]:
        lower_builtin(function, *kinds)(lower)


def _instruction(name: str) -> Callable[..., Any]:
    return lambda _, builder, *values: getattr(builder, name)(*values, flags=["contract"])


def _comparison(sign: str) -> Callable[..., Any]:
    """The result is an integer with a bit for each lane. As for numbers, NaN is only unequal."""

    def emit(_: Any, builder: Any, a: Any, b: Any) -> Any:
        compare = builder.fcmp_unordered if sign == "!=" else builder.fcmp_ordered
        return builder.zext(builder.bitcast(compare(sign, a, b), _MASK), _INT)

    return emit


def _magnitude(_: Any, builder: Any, value: Any) -> Any:
    kind = ir.FunctionType(VECTOR, [VECTOR])
    fabs = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fabs.v{LANES}f64")
    return builder.call(fabs, [value])


for _name, _opcode in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _operation(getattr(operator, _prefix + _name), 2, _instruction(_opcode))
for _name, _sign in {"lt": "<", "eq": "==", "ne": "!="}.items():
    _operation(getattr(operator, _name), 2, _comparison(_sign), types.int64)
_operation(operator.neg, 1, lambda _, builder, value: builder.fneg(value))
_operation(abs, 1, _magnitude)


@infer_global(operator.getitem)
class _Load(AbstractTemplate):  # type: ignore[misc]
    def generic(self, kinds: Any, _: Any) -> Any:
        return signature(_vector, _vectors, types.int64) if kinds[0] == _vectors else None


@infer_global(operator.setitem)
class _Store(AbstractTemplate):  # type: ignore[misc]
    def generic(self, kinds: Any, _: Any) -> Any:
        fits = kinds[0] == _vectors
        return signature(types.none, _vectors, types.int64, kinds[2]) if fits else None


def _load(context: Any, builder: Any, called: Any, values: Any) -> Any:
    return builder.load(builder.gep(values[0], [values[1]]), align=8)


def _store(context: Any, builder: Any, called: Any, values: Any) -> Any:
    value = _widen(context, builder, called.args[2], values[2])
    builder.store(value, builder.gep(values[0], [values[1]]), align=8)
    return context.get_dummy_value()


lower_builtin(operator.getitem, _Vectors, types.Integer)(_load)
lower_builtin(operator.setitem, _Vectors, types.Integer, types.Any)(_store)


def _entry(context: Any, builder: Any, called: Any, values: Any) -> Any:
    """Return the address of an entry of an array or a pointer, in that one's own units."""
    kind, base = called.args[0], values[0]
    if isinstance(kind, types.Array):
        base = context.make_array(kind)(context, builder, base).data
    pointer = builder.gep(base, [values[1]])
    return builder.bitcast(pointer, context.get_value_type(called.return_type))


def _defined(typer: Callable[..., Any]) -> Any:
    return intrinsic(typer)


@_defined
def flat(_: Any, source: Any, offset: Any) -> Any:
    """Return a pointer to the numbers of an array or a pointer, from its entry ``offset`` on."""
    return types.CPointer(getattr(source, "dtype", types.float64))(source, types.int64), _entry


@_defined
def vectors(_: Any, source: Any, offset: Any) -> Any:
    """Like `flat`, but the pointer's entries are vectors."""
    return _vectors(source, types.int64), _entry


@_defined
def spread(_: Any, number: Any) -> Any:
    """Return a vector with one number in all lanes."""
    return _vector(number), lambda context, builder, _, values: _widen(
        context, builder, number, values[0]
    )


@_defined
def larger(_: Any, a: Any, b: Any) -> Any:
    """Return the larger number in each lane; ``a`` where either is NaN."""
    return _vector(a, b), lambda _, builder, __, values: builder.select(
        builder.fcmp_ordered("<", *values), values[1], values[0]
    )


@_defined
def select(_: Any, lanes: Any, chosen: Any, other: Any) -> Any:
    """Return ``chosen`` in the lanes whose bits are set, and ``other`` in the rest."""

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        mask = builder.bitcast(builder.trunc(values[0], _MASK), ir.VectorType(ir.IntType(1), LANES))
        pairs = zip(called.args[1:], values[1:], strict=True)
        return builder.select(mask, *(_widen(context, builder, *pair) for pair in pairs))

    return _vector(types.int64, chosen, other), emit


@_defined
def count_lanes(_: Any, lanes: Any) -> Any:
    """Return how many bits are set."""
    return types.int64(types.int64), lambda _, builder, __, values: builder.ctpop(values[0])


@_defined
def greatest(_: Any, vector: Any) -> Any:
    """Return the largest number of a vector."""

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        found = [builder.extract_element(values[0], lane) for lane in _LANE]
        while len(found) > 1:
            pairs = zip(found[::2], found[1::2], strict=True)
            found = [builder.select(builder.fcmp_ordered("<", a, b), b, a) for a, b in pairs]
        return found[0]

    return types.float64(vector), emit


@_defined
def gather(_: Any, numbers: Any, positions: Any) -> Any:
    """Return ``numbers[positions[lane]]``, and zero where the position is negative."""

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        zero, found = cgutils.alloca_once_value(builder, _DOUBLE(0.0)), []
        for lane in _LANE:
            position = builder.load(builder.gep(values[1], [lane]))
            held = builder.icmp_signed("<", position, _INT(0))
            pointer = builder.select(held, zero, builder.gep(values[0], [position]))
            found.append(builder.load(pointer))
        return _build(builder, found)

    return _vector(numbers, positions), emit


@_defined
def strided(_: Any, numbers: Any, stride: Any, filled: Any) -> Any:
    """Return ``numbers[lane * stride]``; the lanes from ``filled`` on repeat the first."""

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        found = []
        for lane in map(_INT, range(LANES)):
            row = builder.select(builder.icmp_signed("<", lane, values[2]), lane, _INT(0))
            found.append(builder.load(builder.gep(values[0], [builder.mul(row, values[1])])))
        return _build(builder, found)

    return _vector(numbers, types.int64, types.int64), emit


@_defined
def prefetch(_: Any, pointer: Any) -> Any:
    """Start loading a line of the cache that will soon be needed. Any address will do."""

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        byte, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [byte, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [builder.bitcast(values[0], byte), word(0), word(2), word(1)])
        return context.get_dummy_value()

    return types.none(pointer), emit


@_defined
def volatile(_: Any, pointer: Any) -> Any:
    """Return the integer at a pointer, which another thread may change."""
    return types.int64(pointer), lambda _, builder, __, values: builder.load_atomic(
        values[0], "monotonic", 8
    )


@_defined
def call(_: Any, address: Any, pointers: Any) -> Any:
    """Call the C function at ``address``, which takes a tuple's pointers and returns nothing."""

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        arguments = cgutils.unpack_tuple(builder, values[1])
        kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(builder.inttoptr(values[0], kind.as_pointer()), arguments)
        return context.get_dummy_value()

    return types.none(types.int64, pointers), emit
