"""run.py, always on a copy, so that the real .venv is safe."""

import importlib.util
import os
import shutil
import subprocess
import sys
import venv

import pytest

from planning_site.folders import ROOT


@pytest.fixture
def run(tmp_path, monkeypatch):
    """The module, with what it would install and start noted in `calls` instead."""
    shutil.copy(ROOT / "run.py", tmp_path)
    (tmp_path / "requirements.txt").write_text("absent==1\n")
    spec = importlib.util.spec_from_file_location("run", tmp_path / "run.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    module.calls, call = [], subprocess.call

    def without_pip(command, **options):
        module.calls.append(command[2])
        return call([*command, "--without-pip"], **options) if command[2] == "venv" else 0

    monkeypatch.setattr(subprocess, "call", without_pip)
    module.hand_over = lambda command: module.calls.append("start")
    return module


def pretend(patch, system, built_for, version=(3, 12), bits=64, **config):
    patch.setattr(sys, "platform", system)
    patch.setattr(sys, "version_info", (*version, 0))
    patch.setattr(sys, "maxsize", 2 ** (bits - 1) - 1)
    patch.setattr("platform.machine", lambda: built_for.rpartition("-")[2])
    patch.setattr("sysconfig.get_platform", lambda: "macosx-11-universal2" if system == "darwin" else built_for)
    patch.setattr("sysconfig.get_config_var", config.get)


@pytest.mark.parametrize(
    ("machine", "config", "found", "advice"),
    [
        (("linux", "linux-x86_64", (3, 10)), {}, "is 3.10", "python3.14 run.py"),
        (("win32", "win-amd64", (3, 15)), {}, "is 3.15", "py -3.14 run.py"),
        (("win32", "win-arm64"), {}, "win-arm64", "installer (64-bit)"),
        (("win32", "win32", (3, 12), 32), {}, "32-bit", "installer (64-bit)"),
        (("darwin", "macosx-x86_64"), {}, "macosx-x86_64", "Docker"),
        (("linux", "linux-x86_64"), {"Py_GIL_DISABLED": 1}, "free-threaded", "standard"),
        (("linux", "linux-x86_64"), {"HOST_GNU_TYPE": "x86_64-pc-linux-musl"}, "musl", "Docker"),
    ],
)
def test_a_python_without_wheels_is_told_what_to_get_before_anything_is_made(run, machine, config, found, advice):
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as stop:
        pretend(patch, *machine, **config)
        run.main([])
    assert all(words in stop.value.code for words in ("3.11 to 3.14", found, advice))
    assert run.calls == [] and not run.VENV.exists()


@pytest.mark.parametrize(
    "machine", [("win32", "win-amd64", (3, 11)), ("darwin", "macosx-arm64", (3, 14)), ("linux", "linux-aarch64")]
)
def test_a_python_with_wheels_is_accepted(run, machine):
    with pytest.MonkeyPatch.context() as patch:
        pretend(patch, *machine)
        obstacle = run.unsupported()
    assert obstacle is None


def test_a_missing_runtime_is_named(run, monkeypatch):
    def missing(name):
        raise FileNotFoundError(name)

    monkeypatch.setattr("ctypes.CDLL", missing)
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit, match=r"(?s)Visual C\+\+.*vc_redist"):
        pretend(patch, "win32", "win-amd64")
        run.main([])


def site_packages(run):
    return next(run.VENV.rglob("site-packages"))


def with_pip(run):
    venv.create(run.VENV, symlinks=os.name != "nt")
    (site_packages(run) / "pip.py").touch()
    return site_packages(run) / "pip.py"


def test_an_environment_that_fits_is_filled_once_and_kept(run):
    kept = with_pip(run)
    run.main([])
    run.main([])
    assert run.calls == ["pip", "start", "start"] and kept.exists()


def of_an_unsupported_python(run):
    (site_packages(run) / "future.pth").write_text("import sys; sys.version_info = (3, 15, 0)")


def of_another_machine(run):
    run.PYTHON.unlink()
    run.PYTHON.write_bytes(b"\0")
    run.PYTHON.chmod(0o755)


def without_its_python(run):
    run.main([])
    run.calls.clear()
    run.PYTHON.unlink()


def without_its_settings(run):
    (run.VENV / "pyvenv.cfg").unlink()  # its pip would install into the system's Python


def half_made(run):
    (site_packages(run) / "pip.py").write_text("raise ImportError")


@pytest.mark.parametrize(
    "spoil", [of_an_unsupported_python, of_another_machine, without_its_python, without_its_settings, half_made]
)
def test_an_environment_that_does_not_fit_is_made_again(run, spoil):
    old = with_pip(run)
    spoil(run)
    run.main([])
    assert run.calls == ["venv", "pip", "start"] and not old.exists()
    assert run.succeeds("-c", run.FITS, run.__file__)


def test_what_a_link_named_venv_points_to_is_never_emptied(run, tmp_path):
    (theirs := tmp_path / "elsewhere" / "file").parent.mkdir()
    theirs.touch()
    run.VENV.symlink_to(theirs.parent)
    run.main([])
    assert list(theirs.parent.iterdir()) == [theirs] and run.PYTHON.exists()
