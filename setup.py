"""Compiles every module of `solver` that imports `cython`.

TUPLEWISE_CHECKED=1 builds with bounds checks: Cython's own and, because the engine works through
pointers, the compiler's address and undefined-behaviour sanitisers. TUPLEWISE_BUILD_JOBS is how
many modules compile at once. TUPLEWISE_COMPILE=0 compiles none, for the Makefile, which builds
in place afterwards so that only what has changed is compiled again.
"""

import os
import platform
import re
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_namespace_packages, setup
from setuptools.command.build_py import build_py

CHECKED = os.environ.get("TUPLEWISE_CHECKED") == "1"
JOBS = int(os.environ.get("TUPLEWISE_BUILD_JOBS", os.cpu_count() or 1))
SANITISERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"] if CHECKED else []
SERVICE = "tuplewise._service"
HEADERS = [str(path) for path in Path("solver").rglob("*.h")]

# Most of the generated C is glue to Python that runs once a problem. Without Cython's inlined
# shortcuts for it, and with the module's set-up left unoptimised, it compiles in half the time.
# Lambdas, closures and generators must then stay out of compiled modules: Cython shares their types
# with other packages' modules, which lay them out differently.
PLAIN_GLUE = [
    ("CYTHON_SMALL_CODE", '__attribute__((cold,optimize("O0")))'),
    ("CYTHON_VECTORCALL", "0"),
    ("CYTHON_FAST_THREAD_STATE", "0"),
    ("CYTHON_USE_DICT_VERSIONS", "0"),
    ("CYTHON_CLINE_IN_TRACEBACK", "0"),
    ("CYTHON_COMPRESS_STRINGS", "0"),
]


def compiler_flags() -> list[str]:
    flags = ["-O1", "-g1", "-fno-wrapv", *SANITISERS] if CHECKED else ["-O2", "-g0"]
    flags += ["-Wno-attributes", "-Wno-unused-function"]  # What PLAIN_GLUE makes compilers say.
    if platform.machine() in ("x86_64", "AMD64"):
        flags.append("-mpopcnt")  # NumPy needs it too. AVX2 is chosen at run time.
    return flags


def extensions() -> list[Extension]:
    if os.environ.get("TUPLEWISE_COMPILE") == "0":
        return []
    return [
        Extension(
            ".".join(path.with_suffix("").parts),
            [str(path)],
            include_dirs=["solver/engine"],
            depends=HEADERS,
            define_macros=PLAIN_GLUE,
            extra_compile_args=compiler_flags(),
            extra_link_args=SANITISERS,
        )
        for path in sorted(Path("solver").rglob("*.py"))
        if re.search(r"^import cython$", path.read_text(encoding="utf-8"), re.MULTILINE)
    ]


def packages() -> dict[str, object]:
    """Users have an `app` and a `workers` of their own, so ours are installed out of the way.

    `tuplewise/__main__.py` puts them on the path of the command.
    """
    public = find_namespace_packages(include=["solver*", "tuplewise*"], exclude=["*__pycache__"])
    private = find_namespace_packages(include=["app*", "workers*"], exclude=["*__pycache__"])
    return {
        "packages": [*public, *(f"{SERVICE}.{name}" for name in private)],
        "package_dir": {f"{SERVICE}.{name}": name for name in ("app", "workers")},
    }


class BuildWithExamples(build_py):
    """Puts the examples where the page finds them when there is no checkout."""

    def run(self) -> None:
        super().run()
        target = Path(self.build_lib, *SERVICE.split("."), "app", "web", "example_files")
        self.copy_tree("examples", str(target))


if __name__ == "__main__":
    build_folder = "build/checked" if CHECKED else "build/fast"
    setup(
        **packages(),
        cmdclass={"build_py": BuildWithExamples},
        ext_modules=cythonize(
            extensions(),
            build_dir=build_folder,
            quiet=True,
            nthreads=JOBS if JOBS > 1 else 0,
            compiler_directives={
                "language_level": 3,
                "boundscheck": CHECKED,
                "wraparound": True,
                "nonecheck": CHECKED,
                "cdivision": True,
                "auto_pickle": False,
                "binding": False,
                "optimize.unpack_method_calls": False,
            },
        ),
        options={"build": {"build_base": build_folder}, "build_ext": {"parallel": JOBS}},
    )
