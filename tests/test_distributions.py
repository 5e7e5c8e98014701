"""What the two wheels hold. CI also compiles, installs and runs them."""

import email
import os
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import NamedTuple

import pytest
import yaml
from packaging.requirements import Requirement

import bkm

ROOT = Path(__file__).parents[1]


class Wheel(NamedTuple):
    name: str
    files: set
    required: list
    optional: list


def build(project, folder):
    pytest.importorskip("hatchling")
    command = [sys.executable, "-P", "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(command, cwd=project, env=os.environ | {"BKM_PRECOMPILE": "0"}, check=True)
    (path,) = folder.iterdir()
    with zipfile.ZipFile(path) as archive:
        names = set(archive.namelist())
        (metadata,) = (archive.read(name) for name in names if name.endswith("/METADATA"))
    wanted = email.message_from_bytes(metadata).get_all("Requires-Dist")
    return Wheel(
        path.name,
        {name for name in names if ".dist-info/" not in name},
        [Requirement(text) for text in wanted if "extra ==" not in text],
        [Requirement(text) for text in wanted if "extra ==" in text],
    )


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    return build(ROOT / "bkm", tmp_path_factory.mktemp("cluster"))


@pytest.fixture(scope="module")
def suite(tmp_path_factory):
    return build(ROOT, tmp_path_factory.mktemp("suite"))


def test_one_version_serves_both(cluster, suite):
    assert cluster.name == f"bkm_cluster-{bkm.__version__}-py3-none-any.whl"
    assert suite.name == f"bkm_suite-{bkm.__version__}-py3-none-any.whl"
    assert yaml.safe_load((ROOT / "CITATION.cff").read_bytes())["version"] == bkm.__version__
    assert (ROOT / "bkm/LICENSE").read_bytes() == (ROOT / "LICENSE").read_bytes()


def test_the_estimator_comes_alone(cluster):
    assert {name.partition("/")[0] for name in cluster.files} == {"bkm"}
    assert {"bkm/_engine/fit.py", "bkm/py.typed"} <= cluster.files
    assert len(cluster.required) <= 7


def test_the_suite_has_all_that_the_estimator_can_have(cluster, suite):
    assert {name for name in suite.files if name.startswith("bkm/")} == cluster.files
    wanted = {(need.name, need.specifier) for need in cluster.required + cluster.optional}
    assert wanted <= {(need.name, need.specifier) for need in suite.required}
