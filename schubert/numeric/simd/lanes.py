"""Numba types that hold one number for each of several paths, in SIMD registers.

A `Real` or `Complex` takes the usual arithmetic, a `Block` is a matrix of `Complex`, and a mask
is an integer with one bit for each lane. All of it lowers straight to LLVM vector instructions,
so nothing depends on an auto-vectoriser, and no lane's result depends on another lane.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 4

# Stand-ins for annotations: these values exist only inside compiled code.
Real = Any
Complex = Any
Block = Any

_INDEX = ir.IntType(64)
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_PAIR = ir.LiteralStructType([_VECTOR, _VECTOR])
_POINTER = ir.LiteralStructType([_VECTOR.as_pointer(), _INDEX])
_FUSE = ("contract",)


class LaneType(types.Type):
    """A Numba type that is a single LLVM value."""

    layouts = (("Real", _VECTOR), ("Complex", _PAIR), ("Block", _POINTER))


@register_model(LaneType)
class _LaneModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LaneType) -> None:
        super().__init__(manager, kind, dict(kind.layouts)[kind.name])


_REAL, _COMPLEX, _BLOCK = (LaneType(name) for name, _ in LaneType.layouts)


class _Parts(NamedTuple):
    """The vectors of a value; a real one has no imaginary part."""

    re: Any
    im: Any = None


def _spread(builder: Any, scalar: Any) -> Any:
    vector = builder.insert_element(ir.Constant(_VECTOR, None), scalar, _INDEX(0))
    return builder.shuffle_vector(vector, vector, ir.VectorType(ir.IntType(32), LANES)(None))


def _unpack(context: Any, builder: Any, kind: Any, value: Any) -> _Parts:
    if kind == _REAL:
        return _Parts(value)
    if kind == _COMPLEX:
        return _Parts(*(builder.extract_value(value, i) for i in (0, 1)))
    if isinstance(kind, types.Complex):
        return _Parts(*(_spread(builder, builder.extract_value(value, i)) for i in (0, 1)))
    return _Parts(_spread(builder, context.cast(builder, value, kind, types.float64)))


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> list[_Parts]:
    return [_unpack(context, builder, *argument) for argument in zip(signature.args, values)]


def _filled(z: _Parts) -> _Parts:
    return _Parts(z.re, _VECTOR(None) if z.im is None else z.im)


def _pack(builder: Any, z: _Parts) -> Any:
    return z.re if z.im is None else cgutils.make_anonymous_struct(builder, z)


def _termwise(instruction: str) -> Callable[[Any, _Parts, _Parts], _Parts]:
    def emit(builder: Any, a: _Parts, b: _Parts) -> _Parts:
        combine = getattr(builder, instruction)
        if a.im is None and b.im is None:
            return _Parts(combine(a.re, b.re, flags=_FUSE))
        return _Parts(*(combine(x, y, flags=_FUSE) for x, y in zip(_filled(a), _filled(b))))

    return emit


def _multiply(builder: Any, a: _Parts, b: _Parts) -> _Parts:
    def times(x: Any, y: Any) -> Any:
        return None if x is None or y is None else builder.fmul(x, y, flags=_FUSE)

    if a.im is None or b.im is None:
        return _Parts(times(a.re, b.re), times(a.im, b.re) or times(a.re, b.im))
    return _Parts(
        builder.fsub(times(a.re, b.re), times(a.im, b.im), flags=_FUSE),
        builder.fadd(times(a.re, b.im), times(a.im, b.re), flags=_FUSE),
    )


def _squared_modulus(builder: Any, z: _Parts) -> Any:
    squares = (builder.fmul(part, part, flags=_FUSE) for part in _filled(z))
    return builder.fadd(*squares, flags=_FUSE)


def _divide(builder: Any, a: _Parts, b: _Parts) -> _Parts:
    if b.im is not None:
        a = _multiply(builder, a, _Parts(b.re, builder.fneg(b.im)))
        b = _Parts(_squared_modulus(builder, b))
    return _multiply(builder, a, _Parts(builder.fdiv(_VECTOR([1.0] * LANES), b.re)))


def _arithmetic(function: Any, emit: Callable[[Any, _Parts, _Parts], _Parts]) -> None:
    @type_callable(function)
    def infer(context: Any) -> Any:
        def result(a: Any, b: Any) -> Any:
            if _REAL not in (a, b) and _COMPLEX not in (a, b):
                return None
            is_complex = any(x == _COMPLEX or isinstance(x, types.Complex) for x in (a, b))
            return _COMPLEX if is_complex else _REAL

        return result

    @lower_builtin(function, LaneType, LaneType)
    @lower_builtin(function, LaneType, types.Number)
    @lower_builtin(function, types.Number, LaneType)
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _pack(builder, emit(builder, *_operands(context, builder, signature, values)))


for _name, _emit in [
    ("add", _termwise("fadd")),
    ("sub", _termwise("fsub")),
    ("mul", _multiply),
    ("truediv", _divide),
]:
    _arithmetic(getattr(operator, _name), _emit)
    _arithmetic(getattr(operator, f"i{_name}"), _emit)


def _elementwise(result: Any, emit: Callable[..., _Parts], *kinds: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _pack(builder, emit(builder, *_operands(context, builder, signature, values)))

    return result(*kinds), lower


@intrinsic
def real(_: Any, z: Complex) -> Real:
    """The real part; of a scalar, in every lane."""
    return _elementwise(_REAL, lambda builder, z: _Parts(z.re), z)


@intrinsic
def abs2(_: Any, z: Complex) -> Real:
    """The squared modulus."""
    return _elementwise(_REAL, lambda builder, z: _Parts(_squared_modulus(builder, z)), z)


@intrinsic
def sqrt(_: Any, x: Real) -> Real:
    """The square root."""

    def emit(builder: Any, x: _Parts) -> _Parts:
        kind, name = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.sqrt.v{LANES}f64"
        return _Parts(
            builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [x.re])
        )

    return _elementwise(_REAL, emit, x)


def _comparison(relation: str, *kinds: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = _operands(context, builder, signature, values)
        holds = builder.fcmp_ordered(relation, a.re, b.re)
        return builder.zext(builder.bitcast(holds, ir.IntType(LANES)), _INDEX)

    return types.int64(*kinds), lower


@intrinsic
def greater(_: Any, a: Real, b: Real) -> Any:
    """The mask of the lanes where a > b; never those that hold NaN."""
    return _comparison(">", a, b)


@intrinsic
def equal(_: Any, a: Real, b: Real) -> Any:
    """The mask of the lanes where a = b."""
    return _comparison("==", a, b)


@intrinsic
def where(_: Any, mask: int, a: Complex, b: Complex) -> Complex:
    """a in the lanes of the mask, and b in the others."""
    result = _COMPLEX if _COMPLEX in (a, b) else _REAL

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.trunc(values[0], ir.IntType(LANES))
        chosen = builder.bitcast(bits, ir.VectorType(ir.IntType(1), LANES))
        a, b = map(_filled, _operands(context, builder, signature, values)[1:])
        re, im = (builder.select(chosen, x, y) for x, y in zip(a, b))
        return _pack(builder, _Parts(re, im if result == _COMPLEX else None))

    return result(types.int64, a, b), lower


@intrinsic
def lane(_: Any, value: Complex, index: int) -> Any:
    """The scalar in one lane."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        z = _unpack(context, builder, value, values[0])
        return _pack(
            builder, _Parts(*(part and builder.extract_element(part, values[1]) for part in z))
        )

    return (types.complex128 if value == _COMPLEX else types.float64)(value, types.int64), lower


@intrinsic
def block(_: Any, memory: Any, offset: int, width: int) -> Block:
    """A matrix of the given width, `offset` entries into an array of doubles that outlives it."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(memory)(context, builder, values[0]).data
        first = builder.bitcast(data, _VECTOR.as_pointer())
        start = builder.gep(first, [builder.add(values[1], values[1])])
        return cgutils.make_anonymous_struct(builder, [start, values[2]])

    return _BLOCK(memory, types.int64, types.int64), lower


def _addresses(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    start, width = (builder.extract_value(values[0], i) for i in (0, 1))
    kind, index = signature.args[1], values[1]
    if isinstance(kind, types.BaseTuple):
        row, column = (
            context.cast(builder, builder.extract_value(index, i), kind[i], types.int64)
            for i in (0, 1)
        )
        index = builder.add(builder.mul(row, width), column)
    else:
        index = context.cast(builder, index, kind, types.int64)
    first = builder.gep(start, [builder.add(index, index)])
    return [first, builder.gep(first, [_INDEX(1)])]


@type_callable(operator.getitem)
def _infer_load(context: Any) -> Any:
    return lambda matrix, index: _COMPLEX if matrix == _BLOCK else None


@type_callable(operator.setitem)
def _infer_store(context: Any) -> Any:
    return lambda matrix, index, value: types.none if matrix == _BLOCK else None


@lower_builtin(operator.getitem, LaneType, types.Any)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    addresses = _addresses(context, builder, signature, values)
    return _pack(builder, _Parts(*(builder.load(address, align=8) for address in addresses)))


@lower_builtin(operator.setitem, LaneType, types.Any, types.Any)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    z = _filled(_unpack(context, builder, signature.args[2], values[2]))
    for part, address in zip(z, _addresses(context, builder, signature, values)):
        builder.store(part, address, align=8)
    return context.get_dummy_value()
