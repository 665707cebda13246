"""Compiles the numerical loops with numba, on first use, and keeps the result in the user's cache folder.

The loops are plain Python functions, so importing them costs nothing and needs no numba. Whoever calls `run` must
be ready for `Unavailable` and take another route.
"""

import contextlib
import hashlib
import logging
import os
import shutil
import sys
import threading
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import platformdirs

from dynamics.language.program import Formula, Program
from dynamics.solvers import seals
from dynamics.solvers.vectors import teach_numba

F = TypeVar("F", bound=Callable[..., Any])
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}}  # never assume that NaN cannot happen
KEPT_CACHES = 8  # each update starts a new one, and several installations may share the folder
_USED = "used-by-isocline"  # no folder without this file is ever deleted

_helpers: list[tuple[Callable[..., Any], dict[str, bool]]] = []
_lessons: list[Callable[[], None]] = []
_short_loops: set[Callable[..., Any]] = set()
_dispatchers: dict[tuple[Any, ...], Any] = {}
_lock = threading.RLock()
_preparing = threading.local()
_held = threading.Event()
withheld: dict[
    str, bool
] = {}  # the extra loops that must not be compiled here, and whether each has been asked for
_failures = ["it is switched off by ISOCLINE_NO_NATIVE"] if os.environ.get("ISOCLINE_NO_NATIVE") else []


class Unavailable(Exception):
    """Compiled code is not ready yet, or cannot be made on this machine."""


def helper(function: F) -> F:
    """Marks a function that compiled loops call. From Python it stays as it is."""
    _helpers.append((function, {}))
    return function


def inlined(function: F) -> F:
    """A helper that is written out at each call, where its constant arguments are known.

    It counts no references, so it must neither make nor return an array.
    """
    _helpers.append((function, {"forceinline": True, "_nrt": False}))
    return function


def uncounted(function: F) -> F:
    """A helper that counts no references, like an inlined one, and is too large to be written out at each call."""
    _helpers.append((function, {"_nrt": False}))
    return function


def lesson(teach: Callable[[], None]) -> Callable[[], None]:
    """Marks a function that teaches numba something. It is called once, before the next loop is compiled."""
    _lessons.append(teach)
    return teach


def short_loops(function: F) -> F:
    """Marks a function for `run` whose inner loops are so short that vectorising them would slow it down."""
    _short_loops.add(function)
    return function


def call(function: Any, inputs: np.ndarray, constants: np.ndarray, outputs: np.ndarray, offset: int) -> None:
    """Evaluates a formula into `outputs` from `offset` on. Compiled, `function` is the address of machine code."""
    values = function.values(inputs)
    outputs[offset : offset + len(values)] = values


def failure() -> str | None:
    """Why there is no compiled code, if an attempt has failed."""
    return _failures[0] if _failures else None


def fail(reason: str) -> None:
    _failures.append(reason)


def require(extra: str) -> None:
    """Before a loop that few models need. Raises Unavailable if it is `withheld`, and notes that it was asked for."""
    if extra in withheld:
        withheld[extra] = True
        raise Unavailable


def hold() -> None:
    """From now on `run` refuses at once, rather than compile, until some thread has been `preparing`."""
    _held.set()


@contextlib.contextmanager
def preparing() -> Iterator[None]:
    _preparing.active = True
    try:
        yield
    finally:
        _preparing.active = False
        _held.clear()


def _loop_files() -> Iterator[str]:
    """Without pathlib, which would take five times as long at every start."""
    for folder, _, names in sorted(os.walk(Path(__file__).parents[1])):
        for path in sorted(os.path.join(folder, name) for name in names if name.endswith(".py")):
            with open(path, "rb", buffering=0) as file:
                if b"jit" in file.read():
                    yield path


@cache
def cache_folder() -> Path:
    """One for each state of the sources: numba itself would not notice that a helper in another file changed."""
    stamp = repr(
        [(path, os.path.getmtime(path), os.path.getsize(path)) for path in (sys.executable, *_loop_files())]
    )
    root = os.environ.get("ISOCLINE_CACHE") or platformdirs.user_cache_dir("isocline", appauthor=False)
    return Path(root, hashlib.sha256(stamp.encode()).hexdigest()[:16])


def open_cache() -> None:
    """Marks the cache as in use and deletes those longest out of use. Raises OSError if it cannot be written."""
    cache_folder().mkdir(parents=True, exist_ok=True)
    (cache_folder() / _USED).write_bytes(b"")
    with contextlib.suppress(OSError):  # another process may be deleting the same ones
        marks = sorted(cache_folder().parent.glob(f"{'[0-9a-f]' * 16}/{_USED}"), key=os.path.getmtime)
        for mark in marks[:-KEPT_CACHES]:
            shutil.rmtree(mark.parent)


def is_cache_sound() -> bool:
    """Whether it can be written, and no loop in it is damaged."""
    return os.access(cache_folder(), os.W_OK) and all(map(seals.is_sound, cache_folder().glob("loop-*")))


@cache
def _warn_of_cache(folder: Path, cause: str | None) -> None:
    logging.getLogger("isocline").warning(
        f"Isocline cannot keep compiled code in {folder} ({cause}), so each run compiles it again. "
        "Set ISOCLINE_CACHE to a folder that can be written."
    )


@cache
def _numba() -> Any:
    import numba
    from llvmlite import ir
    from numba.extending import intrinsic, overload

    @intrinsic
    def call_address(_: Any, address: Any, inputs: Any, constants: Any, outputs: Any, offset: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
            data = [context.make_array(signature.args[i])(context, builder, args[i]).data for i in (1, 2, 3)]
            data[2] = builder.gep(data[2], [args[4]])
            kind = ir.FunctionType(ir.VoidType(), [pointer.type for pointer in data])
            builder.call(builder.inttoptr(args[0], kind.as_pointer()), data)

        return numba.void(numba.int64, inputs, constants, outputs, numba.int64), generate

    @overload(call, jit_options={"forceinline": True}, strict=False)
    def compiled_call(*_: Any) -> Any:
        emit: Any = call_address
        return lambda address, inputs, constants, outputs, offset: emit(
            address, inputs, constants, outputs, offset
        )

    return numba


@contextlib.contextmanager
def _attempt() -> Iterator[None]:
    if _failures or (_held.is_set() and not getattr(_preparing, "active", False)):
        raise Unavailable
    try:
        yield
    except Exception as error:  # numba, LLVM and the system each fail in their own way
        fail(f"{type(error).__name__}: {error}"[:2000])
        raise Unavailable from error


def _load(dispatcher: Any, signature: tuple[Any, ...]) -> bool:
    """From the cache. `compile` would do so too, but only after importing the whole compiler, which takes 0.3 s."""
    try:
        from numba.core.runtime import rtsys

        rtsys.initialize(dispatcher.targetctx)
        if cached := dispatcher._cache._load_overload(signature, dispatcher.targetctx):
            dispatcher.add_overload(cached)
    except Exception:  # this is not numba's public interface, and `compile` needs none of it
        return False
    return bool(cached)


@contextlib.contextmanager
def _configured(**settings: Any) -> Iterator[None]:
    """numba's settings are those of the whole process, so no other thread may compile meanwhile."""
    from numba import config
    from numba.core.compiler_lock import global_compiler_lock

    with global_compiler_lock:
        usual = {name: getattr(config, name) for name in settings}
        vars(config).update(settings)
        try:
            yield
        finally:
            vars(config).update(usual)


def _usable(folder: Path) -> bool:
    """Empties the folder if it is damaged. False if it cannot be written."""
    try:
        open_cache()
        if not seals.is_sound(folder):
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(exist_ok=True)
            seals.seal(folder)
    except OSError as error:
        _warn_of_cache(cache_folder(), error.strerror)
        return False
    return True


def _compile(loop: Callable[..., Any], args: tuple[Any, ...]) -> Any:
    numba = _numba()
    teach_numba()
    while _lessons:
        _lessons.pop()()
    while _helpers:
        function, own = _helpers.pop()
        options = {"forceinline": False, "_nrt": True, "no_cfunc_wrapper": True} | own
        numba.extending.register_jitable(**options, **_OPTIONS)(function)
    signature = tuple(map(numba.typeof, args))
    folder = cache_folder() / f"loop-{loop.__name__}"
    is_kept = _usable(folder)
    with _configured(CACHE_DIR=str(folder), LOOP_VECTORIZE=loop not in _short_loops):
        dispatcher = numba.njit(nogil=True, cache=is_kept, no_cfunc_wrapper=True, **_OPTIONS)(loop)
        if not _load(dispatcher, signature):
            try:
                dispatcher.compile(signature)
                if is_kept:
                    seals.seal(folder)
            except OSError as error:  # a full disk, after which the code still serves this run
                if not dispatcher.signatures:
                    raise
                _warn_of_cache(cache_folder(), error.strerror)
    dispatcher.disable_compile()  # a call with other types is a fault here, not a reason to compile for seconds
    return dispatcher


def run(loop: Callable[..., Any], *args: Any) -> Any:
    """Runs the loop compiled, without the interpreter's lock. An argument that is None is compiled out."""
    key = (loop, *(arg is None for arg in args))
    with _attempt():
        if key not in _dispatchers:  # a loop that is ready need not wait while another is compiled
            with _lock:
                if key not in _dispatchers:
                    _dispatchers[key] = _compile(loop, args)
    return _dispatchers[key](*args)


@lru_cache(maxsize=24)  # each holds over a megabyte of LLVM
def _machine_code(code: Program, lanes: int) -> Any:
    from dynamics.solvers.machine_code import MachineCode

    return MachineCode(code, lanes)


def machine_code(formula: Formula, lanes: int = 1) -> Any:
    """Keep the result for as long as its `address` is in use."""
    with _attempt(), _lock:
        return _machine_code(formula.program, lanes)
