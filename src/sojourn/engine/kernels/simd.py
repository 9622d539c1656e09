"""A Numba type for `LANES` doubles, and raw memory access.

Numba leaves vectorisation to LLVM, which gives up on loops over many arrays. With a vector type it is certain.
"""

import operator
import sys
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import from_dtype, njit, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from sojourn.engine.layout import JOB, LANES

Block = Any  # LANES doubles
Flags = Any  # LANES booleans
Job = Any  # a record of layout.JOB

JOB_TYPE = from_dtype(JOB)
# The NumPy error model drops checks for division by zero. No fastmath, which would drop NaN checks too.
OPTIONS = {"error_model": "numpy"}
inlined = njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)

_DOUBLE, _INT32, _INT64 = ir.DoubleType(), ir.IntType(32), ir.IntType(64)
_DOUBLES = ir.VectorType(_DOUBLE, LANES)


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, llvm_type: Any) -> None:
        super().__init__(name)
        self.llvm_type = llvm_type


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector_type: _VectorType) -> None:
        super().__init__(manager, vector_type, vector_type.llvm_type)


_block = _VectorType("sojourn_block", _DOUBLES)
_flags = _VectorType("sojourn_flags", ir.VectorType(ir.IntType(1), LANES))


def _splat(builder: Any, value: Any) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    one = builder.insert_element(_DOUBLES(None), value, _INT32(0))
    return builder.shuffle_vector(one, one, ir.VectorType(_INT32, LANES)(None))


def _operator(function: Any, result: Any, emit: Callable[..., Any], *signatures: tuple[Any, ...]) -> None:
    @type_callable(function)
    def typing(_: Any) -> Callable[..., Any]:
        if len(signatures[0]) == 1:
            return lambda a: result if (a,) in signatures else None
        return lambda a, b: result if (a, b) in signatures else None

    for signature in signatures:
        lower_builtin(function, *(type(kind) for kind in signature))(
            lambda _, builder, __, args: emit(builder, *(_splat(builder, arg) for arg in args))
        )


_MIXED = ((_block, _block), (_block, types.float64), (types.float64, _block))
for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _operator(
        getattr(operator, _name),
        _block,
        lambda builder, a, b, op=_instruction: getattr(builder, op)(a, b, flags=["contract"]),
        *_MIXED,
    )
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _operator(
        getattr(operator, _name),
        _flags,
        lambda builder, a, b, op=_sign: builder.fcmp_ordered(op, a, b),
        *_MIXED,
    )
_operator(operator.ne, _flags, lambda builder, a, b: builder.fcmp_unordered("!=", a, b), *_MIXED)
_operator(operator.neg, _block, lambda builder, a: builder.fneg(a), (_block,))
_operator(operator.and_, _flags, lambda builder, a, b: builder.and_(a, b), (_flags, _flags))
_operator(operator.or_, _flags, lambda builder, a, b: builder.or_(a, b), (_flags, _flags))


def _primitive(signature: Any, emit: Callable[..., Any]) -> Any:
    """A function for kernels, whose body is the LLVM instructions that `emit(builder, *arguments)` writes."""

    def body(context: Any, builder: Any, _: Any, args: Any) -> Any:
        result = emit(builder, *args)
        return context.get_dummy_value() if signature.return_type is types.void else result

    typings = (
        lambda context, a: (signature, body),
        lambda context, a, b: (signature, body),
        lambda context, a, b, c: (signature, body),
        lambda context, a, b, c, d: (signature, body),
    )
    return intrinsic(typings[len(signature.args) - 1])


def _llvm_function(name: str) -> Any:
    def emit(builder: Any, *args: Any) -> Any:
        kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64"), args)

    return _primitive(_block(_block), emit)


def _pointer(builder: Any, address: Any, index: Any, element: Any, target: Any = None) -> Any:
    pointer = builder.gep(builder.inttoptr(address, element.as_pointer()), [index])
    return builder.bitcast(pointer, (target or element).as_pointer())


def _call(builder: Any, address: Any, *args: Any) -> Any:
    kind = ir.FunctionType(ir.VoidType(), [arg.type for arg in args])
    return builder.call(builder.inttoptr(address, kind.as_pointer()), args)


_int, _float = types.int64, types.float64

# Memory is named by an address and an index, which counts elements.
load = _primitive(_block(_int, _int), lambda b, a, i: b.load(_pointer(b, a, i, _DOUBLE, _DOUBLES), align=8))
store = _primitive(
    types.void(_int, _int, _block),
    lambda b, a, i, v: b.store(v, _pointer(b, a, i, _DOUBLE, _DOUBLES), align=8),
)
read = _primitive(_float(_int, _int), lambda b, a, i: b.load(_pointer(b, a, i, _DOUBLE)))
write = _primitive(types.void(_int, _int, _float), lambda b, a, i, v: b.store(v, _pointer(b, a, i, _DOUBLE)))
read_index = _primitive(_int(_int, _int), lambda b, a, i: b.zext(b.load(_pointer(b, a, i, _INT32)), _INT64))
address_of = _primitive(_int(JOB_TYPE), lambda b, job: b.ptrtoint(job, _INT64))
call_kernel = _primitive(types.void(_int, JOB_TYPE, _int, _int), _call)


def _gather(builder: Any, address: Any, indices: Any, first: Any) -> Any:
    """Single loads, with indices read two at a time: quicker than the gather instruction on most processors."""
    result = _DOUBLES(None)
    for lane in range(0, LANES, 2):
        pair = builder.load(_pointer(builder, indices, builder.add(first, _INT64(lane)), _INT32, _INT64), align=4)
        halves = builder.and_(pair, _INT64(2**32 - 1)), builder.lshr(pair, _INT64(32))
        for half, index in enumerate(halves if sys.byteorder == "little" else halves[::-1]):
            result = builder.insert_element(
                result, builder.load(_pointer(builder, address, index, _DOUBLE)), _INT32(lane + half)
            )
    return result


gather = _primitive(_block(_int, _int, _int), _gather)


@intrinsic
def weighted_sum(_: Any, weights: Any, addresses: Any, index: Any) -> Any:
    """The sum over a tuple of weights of weight times block, written out, since LLVM leaves such a loop rolled."""

    def body(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        total = None
        for weight, address in zip(*(cgutils.unpack_tuple(builder, each) for each in args[:2]), strict=False):
            block = builder.load(_pointer(builder, address, args[2], _DOUBLE, _DOUBLES), align=8)
            term = builder.fmul(_splat(builder, weight), block, flags=["contract"])
            total = term if total is None else builder.fadd(total, term, flags=["contract"])
        return total

    return _block(weights, addresses, _int), body


# Counters that threads share.
peek = _primitive(_int(_int, _int), lambda b, a, i: b.load_atomic(_pointer(b, a, i, _INT64), "acquire", 8))
fetch_add = _primitive(
    _int(_int, _int, _int), lambda b, a, i, v: b.atomic_rmw("add", _pointer(b, a, i, _INT64), v, "acq_rel")
)
swap_if = _primitive(
    types.boolean(_int, _int, _int, _int),
    lambda b, a, i, old, new: b.extract_value(b.cmpxchg(_pointer(b, a, i, _INT64), old, new, "acq_rel", "acquire"), 1),
)

splat = _primitive(_block(_float), _splat)
lane_of = _primitive(_float(_block, _int), lambda b, v, i: b.extract_element(v, i))
select = _primitive(_block(_flags, _block, _block), lambda b, test, x, y: b.select(test, x, y))
bits = _primitive(_int(_flags), lambda b, flags: b.zext(b.bitcast(flags, ir.IntType(LANES)), _INT64))
absolute, sqrt = _llvm_function("fabs"), _llvm_function("sqrt")


def _pick(sign: str) -> Any:
    return _primitive(_block(_block, _block), lambda b, x, y: b.select(b.fcmp_ordered(sign, x, y), x, y))


# `larger` and `smaller` are single instructions, which pass on a NaN in their second argument only.
larger, smaller = _pick(">"), _pick("<")


def offset_of(field: str) -> int:
    """The index at which to `load` a per-lane field from `address_of(job)`."""
    return JOB.fields[field][1] // 8  # type: ignore[index]
