"""Compile the kernel. `python -m satseq.engines.search.kernel.build` does so in place, for work on a clone.

Cython calls a method of another module quickly only through a .pxd file. So the files are joined into one
module instead, which also lets the C compiler inline across them. This needs nothing else of satseq.
"""

import ast
import os
import platform
import runpy
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

FOLDER = Path(__file__).parent
PACKAGE = "satseq.engines.search.kernel"
_ABOUT = runpy.run_path(str(FOLDER / "__init__.py"))
_DIRECTIVES = "language_level=3,cdivision=True,infer_types=True,binding=False,auto_pickle=False"


class BuildError(Exception):
    """Says what is missing."""


def has_headers() -> bool:
    return Path(sysconfig.get_path("include"), "Python.h").exists()


def system_compiler() -> list[str] | None:
    """The first that works: macOS has a `cc` that only offers to install one."""
    for command in filter(None, (os.environ.get("CC"), "cc", "gcc", "clang")):
        with suppress(BuildError):
            _run(
                [
                    *shlex.split(command),
                    *_includes(),
                    "-fsyntax-only",
                    "-include",
                    "Python.h",
                    "-xc",
                    os.devnull,
                ]
            )
            return shlex.split(command)
    return None


def build(target: Path = FOLDER) -> list[Path]:
    """The compiled modules, in `target`. Those that are there already are not built again."""
    # On Linux the processor's flags can be read at run time, so a faster variant is built too.
    variants = (False, True) if (sys.platform, platform.machine()) == ("linux", "x86_64") else (False,)
    suffix = sysconfig.get_config_var("EXT_SUFFIX")
    modules = {avx2: target / (_ABOUT["module_name"](avx2=avx2) + suffix) for avx2 in variants}
    if not all(module.exists() for module in modules.values()):
        if not has_headers():
            raise BuildError("Python's headers are missing (the package python3-dev or python3-devel)")
        with ThreadPoolExecutor() as lanes:
            list(lanes.map(_compile, modules.values(), modules))
    for stale in set(target.glob(f"compiled_*{suffix}")) - set(modules.values()):
        stale.unlink(missing_ok=True)
    return list(modules.values())


def _compile(module: Path, avx2: bool) -> None:
    name = module.name.partition(".")[0]
    with tempfile.TemporaryDirectory() as scratch:
        source, c_source, built = (Path(scratch, each) for each in (f"{name}.py", f"{name}.c", module.name))
        source.write_text(joined_source(), encoding="utf-8")
        cython = [sys.executable, "-m", "cython", "-X", _DIRECTIVES, "--module-name", f"{PACKAGE}.{name}"]
        _run([*cython, str(source), "-o", str(c_source)])
        flags = [*_platform_flags(), *(f"-m{flag}" for flag in _ABOUT["AVX2_FLAGS"] if avx2)]
        failures = []
        for compiler in _compilers():
            try:
                _run([*compiler, str(c_source), *flags, "-o", str(built)], ZIG_GLOBAL_CACHE_DIR=scratch)
                break
            except BuildError as failure:
                failures.append(str(failure))
        else:
            raise BuildError("\n".join(failures) or "there is no C compiler; pip install ziglang brings one")
        arriving = module.with_name(f"{module.name}.{os.getpid()}")
        shutil.copy(built, arriving)
        arriving.replace(module)  # at once, since another process may be importing it


def _compilers() -> Iterator[list[str]]:
    if compiler := system_compiler():
        yield compiler
    if find_spec("ziglang"):
        yield [
            sys.executable,
            "-m",
            "ziglang",
            "cc",
            "-mcpu=baseline",
        ]  # by default it tunes for this machine


def _includes() -> list[str]:
    return [f"-I{sysconfig.get_path(name)}" for name in ("include", "platinclude")]


def _platform_flags() -> list[str]:
    flags = ["-O3", "-fwrapv", "-DNDEBUG", "-g0", "-shared", *_includes()]
    if sys.platform == "win32":
        if sys.maxsize > 2**32:
            # Before 3.12, pyconfig.h defines this only for MSVC. Other compilers then get 32-bit sizes, which
            # Cython refuses (Cython issue 3405, CPython pull request 100137).
            flags.append("-DMS_WIN64=")
        return [
            *flags,
            f"-L{Path(sys.base_prefix, 'libs')}",
            f"-lpython{sysconfig.get_config_var('VERSION')}",
        ]
    return [*flags, "-fPIC", *(["-undefined", "dynamic_lookup"] if sys.platform == "darwin" else [])]


def _run(command: list[str], **environment: str) -> None:
    try:
        done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    except OSError as error:
        raise BuildError(f"{command[0]} did not start: {error}") from error
    if done.returncode:
        raise BuildError(f"{shlex.join(command[:3])} failed:\n{done.stderr[-4000:]}")


def joined_source() -> str:
    statements: list[ast.stmt] = []
    for name in _ABOUT["SOURCES"]:
        for statement in ast.parse((FOLDER / f"{name}.py").read_text(encoding="utf-8")).body:
            if isinstance(statement, ast.If) and ast.unparse(statement.test) == "TYPE_CHECKING":
                statements += statement.orelse
            elif not (isinstance(statement, ast.ImportFrom) and f"{statement.module}".startswith(PACKAGE)):
                statements.append(statement)
    module = ast.Module(statements, [])
    for node in ast.walk(module):
        if isinstance(node, ast.FunctionDef):
            _spare_error_checks(node)
    return ast.unparse(module)


def _spare_error_checks(function: ast.FunctionDef) -> None:
    """A C function that does not say how it raises cannot, so its callers need not check."""
    decorators = " ".join(map(ast.unparse, function.decorator_list))
    returns = ast.unparse(function.returns) if function.returns else ""
    if "cfunc" in decorators and "exceptval" not in decorators and returns != "Term":
        function.decorator_list.append(ast.parse("cython.exceptval(check=False)", mode="eval").body)
        if returns == "None":
            function.returns = ast.parse("cython.void", mode="eval").body


if __name__ == "__main__":
    try:
        print(*build(), sep="\n")
    except BuildError as error:
        raise SystemExit(str(error)) from None
