"""Compile users' arithmetic on whole numbers so that it raises, where numba would be wrong.

numba wraps round at 2⁶³, and gives 0 for `2 ** -1` and `1 // 0`, and any number for `int(nan)`.
"""

import math
import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

from mucells.jit.helpers import HelperCompiler

_WRAPPING = {operator.add: "sadd", operator.sub: "ssub", operator.mul: "smul"}
_ROUNDING = math.floor, math.ceil, math.trunc, int, round
_DOUBLE = ir.DoubleType()


class _CheckedLower(Lower):
    def lower_expr(self, wanted: Any, expr: Any) -> Any:
        signature = self.fndesc.calltypes.get(expr)
        if signature and signature.return_type == types.int64:
            if expr.op == "call":
                self._check_rounding(expr, signature)
            elif expr.op in ("binop", "inplace_binop"):
                self._check_operator(expr, expr.fn if expr.op == "binop" else expr.immutable_fn)
        return super().lower_expr(wanted, expr)

    def _check_rounding(self, expr: Any, signature: Any) -> None:
        rounds = getattr(self.typeof(expr.func.name), "typing_key", None) in _ROUNDING
        if rounds and len(expr.args) == 1 and isinstance(signature.args[0], types.Float):
            self._require_in_range(self._load(expr.args[0], types.float64))

    def _check_operator(self, expr: Any, function: Any) -> None:
        builder, sides = self.builder, (expr.lhs, expr.rhs)
        kinds = (getattr(kind := self.typeof(side.name), "type", kind) for side in sides)
        if not all(isinstance(kind, types.Integer | types.Boolean) for kind in kinds):
            return
        left, right = (self._load(side, types.int64) for side in sides)
        if function in _WRAPPING:
            result = getattr(builder, f"{_WRAPPING[function]}_with_overflow")(left, right)
            self._require(builder.not_(builder.extract_value(result, 1)))
        elif function in (operator.floordiv, operator.mod):
            self._require(cgutils.is_true(builder, right))
        elif function in (operator.pow, operator.lshift):
            number, times = builder.sitofp(left, _DOUBLE), builder.sitofp(right, _DOUBLE)
            base = number if function is operator.pow else _DOUBLE(2)
            power = builder.call(self._intrinsic("llvm.pow"), [base, times])
            is_one = builder.fcmp_ordered("==", builder.fmul(base, base), _DOUBLE(1))
            self._require(builder.or_(is_one, builder.fcmp_ordered(">=", times, _DOUBLE(0))))
            self._require_in_range(power if base is number else builder.fmul(number, power))

    def _require_in_range(self, number: Any) -> None:
        size = self.builder.call(self._intrinsic("llvm.fabs"), [number])
        self._require(self.builder.fcmp_ordered("<", size, _DOUBLE(2.0**63)))

    def _require(self, holds: Any) -> None:
        with cgutils.if_unlikely(self.builder, self.builder.not_(holds)):
            self.context.call_conv.return_user_exc(self.builder, ArithmeticError, ())

    def _load(self, variable: Any, kind: Any) -> Any:
        name = variable.name
        return self.context.cast(self.builder, self.loadvar(name), self.typeof(name), kind)

    def _intrinsic(self, name: str) -> Any:
        return self.module.declare_intrinsic(name, [_DOUBLE])


@register_pass(mutates_CFG=True, analysis_only=False)
class _CheckedLowering(NativeLowering):
    _name = "mucells_checked_lowering"
    lowering_class = _CheckedLower


class CheckedCompiler(HelperCompiler):  # type: ignore[misc,valid-type]
    def define_pipelines(self) -> list[Any]:
        pipelines = super().define_pipelines()
        for pipeline in pipelines:
            passes = pipeline.passes
            passes[:] = [(_CheckedLowering if p is NativeLowering else p, why) for p, why in passes]
            pipeline.finalize()
        return pipelines
