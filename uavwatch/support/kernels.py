"""The one way in which kernels are compiled and cached."""

from collections.abc import Callable
from typing import Any, cast

from numba import float64
from numba._dispatcher import compute_fingerprint
from numba.core.registry import CPUDispatcher

from uavwatch.support.kernel_cache import KernelCache, cache_folder


class _TupleDispatcher(CPUDispatcher):  # type: ignore[misc]
    """For a kernel that takes named tuples. It checks their members' types at each call, as numba does, but does not
    spell out their fields' names, which is a tenth of a step with one track.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._entry_points: dict[bytes, Callable[..., Any]] = {}

    def __call__(self, *arguments: object) -> Any:
        members: list[Any] = []
        for argument in arguments:
            if isinstance(argument, tuple):
                members += argument
            else:
                members.append(argument)
        if not (entry_point := self._entry_points.get(types := compute_fingerprint(tuple(members)))):
            entry_point = self._entry_points[types] = self._entry_point_for(arguments)
        return entry_point(*arguments)

    def _entry_point_for(self, arguments: tuple[object, ...]) -> Callable[..., Any]:
        """A whole number that is given for a float needs no code of its own."""
        kinds = zip(self.py_func.__annotations__.values(), arguments, strict=False)
        signature = tuple(float64 if kind is float else self.typeof_pyval(argument) for kind, argument in kinds)
        entry_point: Callable[..., Any] = self.compile(signature)
        return entry_point


class _MonomorphicDispatcher(_TupleDispatcher):
    """Takes its types from the first call, and from then on is the compiled function itself."""

    verifies = False  # the tests set it, and then a call with other types is an error

    def __call__(self, *arguments: object) -> Any:
        if not self.verifies:
            type(self).__call__ = self._entry_point_for(arguments)  # type: ignore[method-assign]
            return self(*arguments)
        result = super().__call__(*arguments)
        if len(self.overloads) > 1:
            raise TypeError(f"{self.__name__} has been called with differing types: {self.signatures}")
        return result


def _compile[Function: Callable[..., Any]](
    function: Function, allocates: bool = False, fastmath: bool = False, inline: bool = False, nogil: bool = True
) -> Function:
    options = {
        "nogil": nogil,
        "error_model": "numpy",
        "no_cfunc_wrapper": True,
        "fastmath": fastmath,
        "_nrt": allocates,
    }
    takes_tuples = any(hasattr(kind, "_fields") for name, kind in function.__annotations__.items() if name != "return")
    dispatcher = (_TupleDispatcher if takes_tuples else CPUDispatcher)(
        function, targetoptions={**options, "nopython": True, "forceinline": inline}
    )
    # What a closure captured is compiled in, and is in no source file.
    if (folder := cache_folder(function.__module__)) and not function.__closure__:
        name = f"{function.__module__}.{function.__name__}-{function.__code__.co_firstlineno}"
        dispatcher._cache = KernelCache(folder, name)
    return cast(Function, dispatcher)


def kernel[Function: Callable[..., Any]](function: Function) -> Function:
    """Compile `function` to run without the GIL, so that the window keeps painting meanwhile.

    It cannot make arrays. That spares it counting references to those it is given, which is a third of a step.
    For that reason it must never return one, even inside a tuple: the caller would free it.
    """
    return _compile(function)


def monomorphic[Function: Callable[..., Any]](function: Function) -> Function:
    """Goes above the decorator of a kernel that Python calls at every step, always with the same types.

    Those are then checked only by the tests, as the check takes longer than the work on one track. So every array
    must be one that the engine made itself, whole and writable: never a caller's, nor a column of another.
    """
    general = cast(CPUDispatcher, function)
    own_class = type(general.__name__, (_MonomorphicDispatcher,), {})  # Python looks for `__call__` in the class
    dispatcher = own_class(general.py_func, targetoptions=general.targetoptions)
    dispatcher._cache = general._cache
    return cast(Function, dispatcher)


def verify_monomorphic_calls() -> None:
    """For the tests, before any kernel is called."""
    _MonomorphicDispatcher.verifies = True


def brief_kernel[Function: Callable[..., Any]](function: Function) -> Function:
    """A `kernel` that keeps the GIL, for one that does so little with each row that letting go would take longer."""
    return _compile(function, nogil=False)


def inline_kernel[Function: Callable[..., Any]](function: Function) -> Function:
    """A `kernel` that is compiled into its callers, for a short one that is called in inner loops with many arrays."""
    return _compile(function, inline=True)


def allocating_kernel[Function: Callable[..., Any]](function: Function) -> Function:
    """For the few that make their own scratch arrays."""
    return _compile(function, allocates=True)


def fast_kernel[Function: Callable[..., Any]](function: Function) -> Function:
    """For sums that may be reordered, and that never meet NaN."""
    return _compile(function, fastmath=True)
