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
    """The kernel could not be compiled. The message says what is missing."""


def has_headers() -> bool:
    return Path(sysconfig.get_path("include"), "Python.h").exists()


def system_compiler() -> list[str] | None:
    """The command of the first C compiler that works. macOS has a `cc` that only offers to install one."""
    trial = [*_includes(), "-fsyntax-only", "-include", "Python.h", "-xc", os.devnull]
    for command in filter(None, (os.environ.get("CC"), "cc", "gcc", "clang")):
        compiler = shlex.split(command)
        with suppress(BuildError):
            _run([*compiler, *trial])
            return compiler
    return None


def build(target: Path = FOLDER) -> list[Path]:
    """Compile the modules that `target` lacks, delete its stale ones, and return the paths of the rest."""
    # On Linux the processor's flags can be read at run time, so a faster variant is built too.
    variants = (False, True) if (sys.platform, platform.machine()) == ("linux", "x86_64") else (False,)
    suffix = sysconfig.get_config_var("EXT_SUFFIX")
    modules = {avx2: target / (_ABOUT["module_name"](avx2=avx2) + suffix) for avx2 in variants}
    if not all(module.exists() for module in modules.values()):
        if not has_headers():
            raise BuildError("Python's headers are missing (the package python3-dev or python3-devel)")
        with ThreadPoolExecutor() as pool:
            list(pool.map(_compile, modules.values(), modules.keys()))
    for stale in set(target.glob(f"compiled_*{suffix}")) - set(modules.values()):
        stale.unlink(missing_ok=True)
    return list(modules.values())


def _compile(module: Path, avx2: bool) -> None:
    """Translate the joined source to C, and compile that into the file `module`."""
    name = module.name.partition(".")[0]
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, f"{name}.py")
        c_source = Path(scratch, f"{name}.c")
        built = Path(scratch, module.name)
        source.write_text(joined_source(), encoding="utf-8")
        cython = [sys.executable, "-m", "cython", "-X", _DIRECTIVES, "--module-name", f"{PACKAGE}.{name}"]
        _run([*cython, str(source), "-o", str(c_source)])
        flags = _platform_flags()
        if avx2:
            flags += [f"-m{flag}" for flag in _ABOUT["AVX2_FLAGS"]]
        _run_a_compiler([str(c_source), *flags, "-o", str(built)], scratch)
        arriving = module.with_name(f"{module.name}.{os.getpid()}")
        shutil.copy(built, arriving)
        arriving.replace(module)  # at once, since another process may be importing it


def _run_a_compiler(arguments: list[str], scratch: str) -> None:
    """Try the C compilers in turn, until one succeeds."""
    failures = []
    for compiler in _compilers():
        try:
            _run([*compiler, *arguments], ZIG_GLOBAL_CACHE_DIR=scratch)
            return
        except BuildError as failure:
            failures.append(str(failure))
    raise BuildError("\n".join(failures) or "there is no C compiler; pip install ziglang brings one")


def _compilers() -> Iterator[list[str]]:
    if compiler := system_compiler():
        yield compiler
    if find_spec("ziglang"):
        # Without the last flag, Zig tunes for this machine.
        yield [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline"]


def _includes() -> list[str]:
    return [f"-I{sysconfig.get_path(name)}" for name in ("include", "platinclude")]


def _platform_flags() -> list[str]:
    """The C compiler's flags for an extension module on this system."""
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
    if sys.platform == "darwin":
        return [*flags, "-fPIC", "-undefined", "dynamic_lookup"]
    return [*flags, "-fPIC"]


def _run(command: list[str], **environment: str) -> None:
    try:
        done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    except OSError as error:
        raise BuildError(f"{command[0]} did not start: {error}") from error
    if done.returncode:
        raise BuildError(f"{shlex.join(command[:3])} failed:\n{done.stderr[-4000:]}")


def joined_source() -> str:
    """The kernel's files as one module for Cython, without their imports of each other."""
    statements: list[ast.stmt] = []
    for name in _ABOUT["SOURCES"]:
        for statement in ast.parse((FOLDER / f"{name}.py").read_text(encoding="utf-8")).body:
            if isinstance(statement, ast.If) and ast.unparse(statement.test) == "TYPE_CHECKING":
                statements += statement.orelse
            elif not _imports_from_kernel(statement):
                statements.append(statement)
    module = _TuningInliner().visit(ast.Module(statements, []))
    for node in ast.walk(module):
        if isinstance(node, ast.FunctionDef):
            _spare_error_checks(node)
    return ast.unparse(module)


def _imports_from_kernel(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.ImportFrom) and (statement.module or "").startswith(PACKAGE)


class _TuningInliner(ast.NodeTransformer):
    """Replaces each `tuning.NAME` by its value. Cython would look a name up as a Python object each time."""

    def __init__(self) -> None:
        self._values = runpy.run_path(str(FOLDER / "tuning.py"))

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if isinstance(node.value, ast.Name) and node.value.id == "tuning":
            return ast.Constant(self._values[node.attr])
        return self.generic_visit(node)


def _spare_error_checks(function: ast.FunctionDef) -> None:
    """Declare that a C function never raises, unless it says how it does. Its callers then need not check.

    One that returns a `Term` is left alone, since Cython always checks a Python object.
    """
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
