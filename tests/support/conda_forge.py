"""Programs from conda-forge for the stack tier, installed once and kept between runs."""

import fcntl
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest


def cache_folder():
    caches = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return Path(os.environ.get("CTENV_TEST_CONDA") or caches / "ctenv-tests/conda").resolve()


def made_for(prefix):
    """The packages that were asked for. micromamba writes them down once it has finished."""
    history = prefix / "conda-meta/history"
    text = history.read_text() if history.is_file() else ""
    lists = re.findall(r"^# update specs: (.*)", text, re.M)
    return {name for names in lists for name in json.loads(names.replace("'", '"'))}


def prefix_with(*packages):
    """A prefix that was made for just these packages. Tests share it, so none may change it."""
    cache = cache_folder()
    cache.mkdir(parents=True, exist_ok=True)
    name = re.sub(r"[^\w.+-]", "_", "+".join(sorted(packages)))
    with open(cache / f".{name}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        for prefix in sorted(cache.iterdir()):
            if made_for(prefix) == set(packages):
                return prefix
        assert shutil.which("micromamba"), f"put micromamba on PATH, to install {name}"
        unfinished, prefix = cache / f".{name}.unfinished", cache / name
        if unfinished.exists():
            shutil.rmtree(prefix, ignore_errors=True)
        assert not prefix.exists(), f"{prefix} holds something else; move it away"
        unfinished.touch()
        create = ["micromamba", "create", "-y", "-q", "-p", prefix, "-c", "conda-forge", *packages]
        subprocess.run(create, stdin=subprocess.DEVNULL, check=True)
        unfinished.unlink()
        return prefix


@pytest.fixture(scope="session")
def conda():
    """`conda("root_base")` is a prefix that holds that package."""
    return prefix_with


@pytest.fixture(scope="session")
def nvcc(conda):
    """The path of this machine's nvcc, or else of conda-forge's."""
    found = shutil.which("nvcc")
    return Path(found) if found else conda("cuda-nvcc-impl", "cuda-cudart-dev") / "bin/nvcc"
