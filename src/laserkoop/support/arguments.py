"""Clear errors for calls with a misspelt, missing or surplus argument."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

from laserkoop.problems import InputError, nearest

Target = TypeVar("Target", bound=Callable[..., Any])


def checked_arguments(target: Target) -> Target:
    """Decorates a function, a method or a class, so that a wrong call is an `InputError`."""
    if isinstance(target, type):
        target.__init__ = _checking(target.__init__, target.__name__)  # type: ignore[misc]
        return target
    return cast(Target, _checking(target, target.__name__))


def _checking(function: Callable[..., Any], name: str) -> Callable[..., Any]:
    signature = inspect.signature(function)
    known = [key for key in signature.parameters if key not in ("self", "cls")]

    @functools.wraps(function)
    def call(*values: Any, **keywords: Any) -> Any:
        try:
            signature.bind(*values, **keywords)
        except TypeError as error:
            takes = f" It takes {', '.join(known)}."
            for key in (key for key in keywords if key not in known):
                problem = f"is not an argument of {name}.{nearest(key, known) or takes}"
                raise InputError(problem, key) from None
            advice = " Give them by name." * ("positional" in str(error))
            raise InputError(f"{name}: {error}.{takes}{advice}") from None
        return function(*values, **keywords)

    return call
