"""Type each call once, where Numba does it anew in each function and each round of inference."""

from typing import Any

from numba.core import types

_typed: dict[Any, Any] = {}


class TypingCallsOnce:
    """Stands in for Numba's typing context while one of our functions is compiled."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, args: Any, keywords: Any) -> Any:
        resolve = self._context.resolve_function_type
        if isinstance(function, types.Dispatcher):
            # One version of a subroutine serves all constant arguments. LLVM folds them anyway.
            return resolve(function, tuple(map(types.unliteral, args)), keywords)
        if keywords or not isinstance(function, types.Function):
            return resolve(function, args, keywords)
        key = function, tuple(args)
        if key not in _typed:
            signature = resolve(function, args, keywords)
            _typed[key] = signature, function.get_impl_key(signature)
        signature, implementation = _typed[key]
        # Typing also chooses the implementation, and other code may since have chosen its own.
        function._impl_keys[signature.args] = implementation  # type: ignore[attr-defined]
        return signature
