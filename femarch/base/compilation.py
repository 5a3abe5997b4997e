"""Compile functions with numba on first use, and keep the machine code on disk.

Each kernel has a folder named by a hash of its source file, so an edit never meets stale code.
A lock serialises processes, and a checksum written last exposes a damaged or half-written folder.
A folder that takes no writes is copied to a temporary one, since numba reads no other kind.
A kernel may call only helpers of its own file and of `simd`, since no other enters the hash.
"""

import atexit
import hashlib
import importlib.machinery
import importlib.util
import inspect
import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial, wraps
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import filelock
import numba
import platformdirs
from numba.extending import register_jitable

from femarch.base import simd
from femarch.base.files import probe_folder
from femarch.base.timing import preparing

Function = TypeVar("Function", bound=Callable[..., Any])

# No "nnan" or "ninf": a NaN must survive to be noticed.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}
_njit = partial(numba.njit, nogil=True, no_cfunc_wrapper=True)
_CHECKSUM = "checksum"
_threads = threading.RLock()


class _Entry(NamedTuple):
    """A folder for machine code, and the folder whose sources that code is filed under."""

    folder: Path
    origin: Path


def kernel(signature: str) -> Callable[[Function], Function]:
    """Decorate a function of arrays, to be compiled for one numba signature at its first call."""

    def decorate(function: Function) -> Function:
        def first_call(*arguments: Any) -> Any:
            path = Path(inspect.getfile(function))
            # numba files its cache under the source's path and time, so they count too.
            identity = f"{path} {path.stat().st_mtime} {path.read_text('utf-8')}"
            with _entry(function.__name__, identity) as entry:
                if call.func is first_call:  # unless another thread came first
                    compiled = _compile(_njit, function, signature, entry.folder)
                    call.__setstate__((compiled, (), {}, vars(call)))
            return call(*arguments)

        # A partial can be pointed at the compiled code, and then costs no frame of Python.
        call: Any = wraps(function)(partial(first_call))
        return cast(Function, call)

    return decorate


def helper(function: Function) -> Function:
    """Decorate a function that kernels of the same file call."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def routine(function: Function) -> Function:
    """Like `helper`, but compiled by itself, which is quicker for one that takes no arrays."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def generated_kernels(
    identity: str, write_source: Callable[[], str], signatures: dict[str, str]
) -> dict[str, Any]:
    """Return the names of a module whose source is written only if not yet cached.

    Those with a signature become C functions, which a kernel calls by their ``address``.
    """
    with _entry("map", identity) as (folder, origin):
        path = origin / "formulas.py"
        if not path.exists():
            path.write_text(write_source(), "utf-8")
        name = f"_femarch_{folder.name.replace('-', '_')}"
        module = importlib.util.module_from_spec(importlib.machinery.ModuleSpec(name, None))
        sys.modules[name] = module  # numba looks a cached function's module up by name
        exec(compile(path.read_text("utf-8"), path, "exec"), vars(module))
        return vars(module) | {
            function: _compile(numba.cfunc, getattr(module, function), signature, folder)
            for function, signature in signatures.items()
        }


def _compile(compiler: Any, function: Callable[..., Any], signature: str, folder: Path) -> Any:
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return compiler(signature, cache=True, **_OPTIONS)(function)
    except OSError:  # a full disk costs the cache, not the analysis
        return compiler(signature, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = users_folder


@contextmanager
def _entry(name: str, identity: str) -> Iterator[_Entry]:
    """Lock a cache folder, empty it unless it is intact, and seal it afterwards."""
    versions = f"{sys.version} {numba.__version__} {sorted(map(str, _OPTIONS))} {_vector_source()}"
    digest = hashlib.sha256(f"{versions} {identity}".encode()).hexdigest()[:20]
    folder = origin = _cache_root() / f"{name}-{digest}"
    with _threads, preparing(), ExitStack() as held:
        if not _lock(folder, held):
            folder = _scratch(os.getpid()) / origin.name
            _copy(origin, folder)
        sealed = _seal(folder)
        if sealed is None:
            _announce()
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(parents=True, exist_ok=True)
            origin = folder
        yield _Entry(folder, origin)
        with suppress(OSError):
            if (checksum := _checksum(folder)) != sealed:
                (folder / _CHECKSUM).write_bytes(checksum)


def _lock(folder: Path, held: ExitStack) -> bool:
    """Lock a folder until ``held`` closes, and return whether all of it takes writes."""
    lock = Path(f"{folder}.lock")
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        probe_folder(folder.parent)
        lock.open("ab").close()  # on Windows, filelock takes a denied file for a busy one
        held.enter_context(filelock.FileLock(lock))
        for inner, _, _ in os.walk(folder):
            probe_folder(Path(inner))
    except OSError:
        return False
    return True


def _copy(source: Path, target: Path) -> None:
    """Copy what can be read of a folder, without its permissions."""
    shutil.rmtree(target, ignore_errors=True)
    with suppress(OSError):
        for path in filter(Path.is_file, source.rglob("*")):
            copy = target / path.relative_to(source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(path.read_bytes())


def _seal(folder: Path) -> bytes | None:
    """Return a folder's checksum if it is intact."""
    try:
        sealed = (folder / _CHECKSUM).read_bytes()
        return sealed if sealed == _checksum(folder) else None
    except OSError:
        return None


def _checksum(folder: Path) -> bytes:
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*")):
        if path.is_file() and path.name != _CHECKSUM:
            digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest().encode()


@cache
def _vector_source() -> str:
    return f"{simd.LANES} {Path(simd.__file__).read_text('utf-8')}"


@cache
def _announce() -> None:
    print("femarch: compiling kernels; later runs reuse them.", file=sys.stderr, flush=True)


@cache
def _cache_root() -> Path:
    """Return ``FEMARCH_CACHE`` or the user's cache."""
    root = os.environ.get("FEMARCH_CACHE") or platformdirs.user_cache_path("femarch")
    return Path(os.path.realpath(root))


@cache
def _scratch(process: int) -> Path:
    """Return a temporary folder that lasts as long as this process; a fork gets its own."""
    root = Path(tempfile.mkdtemp(prefix="femarch-")).resolve()
    atexit.register(lambda: shutil.rmtree(root, True) if os.getpid() == process else None)
    return root
