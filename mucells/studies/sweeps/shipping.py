"""Send a user's code and data to workers."""

import functools
import sys
from types import ModuleType
from typing import Any

import cloudpickle

from mucells.errors import InputError
from mucells.plugins.fingerprint import is_users


@functools.lru_cache(maxsize=1)
def _users_modules(_count: int) -> list[str]:
    loaded = sys.modules.copy().items()
    return [n for n, m in loaded if type(m) is ModuleType and m.__name__ == n and is_users(m)]


def pack(value: Any) -> bytes:
    """A pickle that holds whatever it uses from the user's own modules, and not just its name."""
    names = set(_users_modules(len(sys.modules))) - cloudpickle.list_registry_pickle_by_value()
    modules = [sys.modules[name] for name in names if name in sys.modules]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(value)
    except Exception as error:  # any object may refuse, in its own way
        raise InputError(
            f"a rule or measure uses something that cannot be sent to a worker: {error}. "
            "Make that inside the function, or use no workers (--workers 0, or workers=0)."
        ) from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
