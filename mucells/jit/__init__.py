"""Tools for compiled code. They know numba and LLVM, and nothing of cells."""

import numba

from mucells.errors import InputError


def require_compiling() -> None:
    """Lanes, structs and pointers have no meaning in plain Python."""
    if numba.config.DISABLE_JIT:
        raise InputError(
            "mucells needs compiled code, so unset NUMBA_DISABLE_JIT, and use mucells.try_rule to "
            "debug a rule in plain Python."
        )


require_compiling()
