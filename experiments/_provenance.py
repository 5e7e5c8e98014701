"""Where a run took place: machine, packages and commit."""

import json
import platform
import re
import runpy
import subprocess
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

from experiments._fingerprint import digest

_PACKAGES = (
    *("bkm", "numpy", "scipy", "scikit-learn", "numba", "llvmlite", "threadpoolctl", "joblib"),
    *("bkmeans", "rpy2", "distributed"),
)


@cache
def installed_version(distribution: str) -> str:
    if distribution == "bkm":  # No distribution of ours has that name.
        return _our_version()
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return ""


def _our_version() -> str:
    """Without importing bkm, which takes a second and which another interpreter may lack."""
    spec = find_spec("bkm")
    path = Path(spec.origin).with_name("_version.py") if spec and spec.origin else None
    return runpy.run_path(str(path))["__version__"] if path and path.exists() else ""


def environment(
    libraries: dict[str, str], threads: int = 1, guest_python: str = ""
) -> dict[str, object]:
    """A row of the store's `environments` table, with a competitor's `libraries` among the rest.

    `guest_python` is the version of another interpreter that ran it, with none of our packages.
    """
    cpu = cpu_name()
    names = ["bkm"] if guest_python else _PACKAGES
    packages = {name: version for name in names if (version := installed_version(name))}
    row = {
        "machine": digest([platform.node(), cpu])[:8],  # results get published; host names do not
        "cpu": cpu,
        "threads": threads,
        "platform": platform.platform(),
        "python": guest_python or platform.python_version(),
        "commit": _commit(),
        "packages": json.dumps(libraries | packages, sort_keys=True),
    }
    return {"environment": digest(row)[:8], **row}


@cache
def cpu_name() -> str:
    with suppress(OSError):
        if name := name_in_cpuinfo(Path("/proc/cpuinfo").read_text()):
            return name
    if platform.system() == "Darwin":
        return _output("sysctl", "-n", "machdep.cpu.brand_string")
    return platform.processor() or platform.machine()


def name_in_cpuinfo(text: str) -> str:
    """Virtual machines give one name to many generations. The generation is then added to it."""
    fields = dict(re.findall(r"^(model name|cpu family|model)\s*: *(.*\S)", text, re.MULTILINE))
    name = fields.get("model name", "")
    if len(fields) < 3 or re.search(r"\d{3}", name):
        return name
    return f"{name} family {fields['cpu family']} model {fields['model']}"


@cache
def _commit() -> str:
    """The commit of a checkout or of a `pip install git+...`; a wheel has none."""
    root = Path(__file__).parents[1]
    if (root / ".git").exists():
        git = ("git", "--no-optional-locks", "-C", str(root))
        is_dirty = _output(*git, "status", "--porcelain", "--untracked-files=no")
        return _output(*git, "rev-parse", "HEAD") + ("-dirty" if is_dirty else "")
    with suppress(metadata.PackageNotFoundError):
        suite = metadata.distribution("bkm-suite")
        origin = json.loads(suite.read_text("direct_url.json") or "{}")
        return origin.get("vcs_info", {}).get("commit_id", "")
    return ""


def _output(*command: str) -> str:
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return ""
