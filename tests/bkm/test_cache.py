"""Compiled code is reused where it fits, and never where it is stale, damaged or foreign."""

import importlib
import os
import platform
import subprocess
import sys
import tempfile
import textwrap
from types import FunctionType, SimpleNamespace

import numba
import numpy as np
import pytest

from bkm._engine.jit import cache, kept_code, stamps
from bkm._engine.jit.decorators import intrinsic, kernel, subroutine
from bkm._engine.jit.processors import Processor, families_within

has_modes = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no file modes")


class Package:
    """A kernel with a subroutine in another module."""

    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        self.write("__init__", "")
        self.write("other", "")
        self.write(
            "inner", "from bkm._engine import subroutine\nstep = subroutine(lambda x: x + 1)"
        )
        self.write(
            "outer",
            "from bkm._engine import kernel\nfrom .inner import (\n    step,\n)\n"
            "@kernel\ndef twice(x):\n    return step(step(x))",
        )

    def write(self, module, source):
        (self.folder / f"{module}.py").write_text(source)

    def call(self):
        """As a new process would: the result for 0, and how the code was come by."""
        name = self.folder.name
        for module in [module for module in sys.modules if module.partition(".")[0] == name]:
            del sys.modules[module]
        stamps.module_stamp.cache_clear()
        stamps._read.cache_clear()
        importlib.import_module(f"{name}.other")
        twice = importlib.import_module(f"{name}.outer").twice
        return twice(0), "loaded" if twice.stats.cache_hits else "compiled"

    @property
    def entry(self):
        (entry,) = cache.folders()[0].iterdir()
        return entry


@pytest.fixture
def package(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    package = Package(tmp_path / f"package_{tmp_path.name}")
    monkeypatch.syspath_prepend(tmp_path)
    assert package.call() == (2, "compiled")
    return package


def refuse(*args, **kwargs):
    raise PermissionError(13, "Permission denied")


def test_only_an_edit_that_a_kernel_can_reach_costs_compiling(package):
    package.write("other", "UNRELATED = 1")
    assert package.call() == (2, "loaded")
    package.write("inner", "from bkm._engine import subroutine\nstep = subroutine(lambda x: x + 5)")
    assert package.call() == (10, "compiled")


def test_kernels_from_one_factory_are_kept_apart(package):
    def adding(amount):
        return kernel(lambda x: x + amount)

    amounts = [1, 2, 2.5]
    assert [adding(amount)(0) for amount in amounts] == amounts


@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda old: old[:-9], lambda old: old[:999] + b"damage" + old[1005:]]
)
def test_a_damaged_entry_is_rebuilt(package, damage):
    package.entry.write_bytes(damage(package.entry.read_bytes()))
    assert package.call() == (2, "compiled")
    assert package.call() == (2, "loaded")


def test_a_read_only_cache_is_read(package, monkeypatch):
    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)  # File modes do not stop root.
    assert cache.writable_folder() is None
    assert package.call() == (2, "loaded")


def test_files_that_another_process_has_locked_cost_only_time(package, monkeypatch):
    def open_unless_locked(path, mode, **options):
        return refuse() if mode == "rb" else open(path, mode, **options)

    monkeypatch.setattr(cache, "open", open_unless_locked, raising=False)
    monkeypatch.setattr(os, "replace", refuse)
    assert package.call() == (2, "compiled")
    assert package.entry.suffix == ".bin"  # No draft is left behind.


@has_modes
@pytest.mark.parametrize("opened", ["file", "folder"])
def test_what_others_can_write_is_not_loaded(package, opened):
    (package.entry if opened == "file" else package.entry.parent).chmod(0o777)
    assert package.call() == (2, "compiled")


@has_modes
def test_only_owners_of_the_source_are_trusted():
    def guarded(mode, owner, group=54321):
        return cache.is_guarded(SimpleNamespace(st_mode=mode, st_uid=owner, st_gid=group))

    assert guarded(0o644, os.geteuid())
    assert guarded(0o644, 0)
    assert not guarded(0o644, 54321)
    assert not guarded(0o664, os.geteuid())


def test_another_numba_gets_no_code_of_this_one(package, monkeypatch):
    assert numba.__version__ in kept_code._TOOLS
    monkeypatch.setattr(kept_code, "_TOOLS", ("another",))
    assert package.call() == (2, "compiled")


def test_a_processor_gets_only_code_that_it_can_run(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.delenv("BKM_PRECOMPILE", raising=False)
    monkeypatch.setattr(platform, "machine", lambda: "x86_64")
    # Haswell, the first with AVX2.
    haswell = "64bit aes avx avx2 bmi bmi2 cmov crc32 cx16 cx8 f16c fma fsgsbase fxsr lzcnt mmx"
    haswell += " movbe pclmul popcnt rdrnd sahf sse sse2 sse3 sse4.1 sse4.2 ssse3 xsave xsaveopt"
    haswell = ",".join(f"+{feature}" for feature in haswell.split())
    zen_4 = haswell + ",+avx512bw,+avx512cd,+avx512dq,+avx512f,+avx512vl,+avx512vnni"
    kept = kept_code.KeptCode("kernel", "stamp")
    for family in families_within(zen_4):
        kept.keep((), family, family.name.encode())

    def found(features):
        return kept.find((), Processor("some", features))

    assert found(zen_4) == b"x86-64-v4"
    assert found(zen_4.replace("+avx512vnni", "-avx512vnni")) == found(haswell) == b"x86-64-v3"
    for feature in ("avx2", "fma", "bmi2", "movbe"):
        assert found(haswell.replace(f"+{feature},", f"-{feature},")) is None
    monkeypatch.setenv("BKM_PRECOMPILE", "0")
    assert found(zen_4) is None


@pytest.mark.filterwarnings("ignore:First-class function")
def test_numbas_own_pipeline_takes_over_where_the_shortcut_fails(package):
    @subroutine
    def square(x):
        return x * x

    @kernel
    def plain(x):
        return square(x) + 1

    @kernel
    def with_a_closure(x):
        def shifted(y):
            return square(y) + x

        return shifted(3)

    assert (plain(2), with_a_closure(2)) == (5, 11)
    pipelines = [
        name
        for function in (plain, with_a_closure)
        for name in function.get_metadata(function.signatures[0])["pipeline_times"]
    ]
    assert pipelines == ["bkm" if numba.__version__.startswith("0.68.") else "nopython", "nopython"]


def test_a_kernel_that_cannot_be_typed_gets_numbas_own_error(package):
    with pytest.raises(numba.TypingError, match="Unknown attribute 'colour'"):
        kernel(lambda x: x.colour)(1)


def test_compiling_changes_nothing_in_numba(package):
    """Looks from inside, while a kernel is being typed."""

    def attributes():
        modules = [
            module
            for name, module in list(sys.modules.items())
            if name.startswith(("numba.", "llvmlite."))
        ]
        classes = {v for module in modules for v in vars(module).values() if isinstance(v, type)}
        return {
            (owner, name): value
            for owner in (*modules, *classes)
            for name, value in vars(owner).items()
            if isinstance(value, type | FunctionType)
        }

    before, during = attributes(), {}

    @intrinsic
    def look(typing):
        during.update(attributes())
        return numba.void(), lambda *args: None

    kernel(lambda: look())()
    assert [key for key, value in before.items() if during[key] is not value] == []


def test_both_pipelines_can_call_one_subroutine(package):
    @subroutine
    def total(unused, values):
        result = 0.0
        for value in values:
            result += value
        return result

    def twice(values):
        return total(values[1:], values) + total(values, values[1:])

    assert kernel(twice)(np.ones(3)) == numba.njit(twice)(np.ones(3)) == 5


def python(code, **environment):
    command = [sys.executable, "-c", textwrap.dedent(code)]
    environment = os.environ | environment
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=900)


def test_an_untested_numba_compiles_with_one_line_of_notice_and_then_loads(tmp_path):
    code = """
        import sys, numba, numpy as np
        numba.__version__ = "0.99.0"
        from bkm._engine import nearest_centers
        print("imported", file=sys.stderr)
        print(*nearest_centers(np.eye(3), np.eye(3)[::-1] * 2)[0])
    """
    first, second = (python(code, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert first.stdout == second.stdout == "2 1 0\n"
    imported, notice = first.stderr.splitlines()
    assert notice.startswith("bkm: compiling for")
    assert second.stderr.splitlines() == [imported] == ["imported"]


def test_a_disabled_jit_is_named():
    done = python("import bkm; bkm.BKMeans(1).fit([[0.0]])", NUMBA_DISABLE_JIT="1")
    assert "NUMBA_DISABLE_JIT" in done.stderr.splitlines()[-1]
