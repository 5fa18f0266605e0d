"""The checker needs nothing but the standard library, and `verify` solves nothing."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from forging import run_verify
from saved_answers import MAKERS, answer

import expertagg as ea
from cases import DATA
from expertagg import _verify


@pytest.fixture(scope="module")
def run_alone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("alone")
    shutil.copytree(Path(_verify.__file__).parent, folder / "_verify")

    def run(*arguments):
        # Without the environment and site-packages, neither expertagg nor NumPy can be found.
        command = [sys.executable, "-E", "-S", *map(str, arguments)]
        return subprocess.run(command, cwd=folder, capture_output=True, text=True)

    assert "ModuleNotFoundError" in run("-c", "import expertagg._core").stderr
    return run


@pytest.mark.parametrize("kind", MAKERS)
def test_a_copy_of_the_folder_finds_what_the_command_does(run_alone, kind, tmp_path, capsys):
    ea.save(answer(kind), path := tmp_path / "answer.json")
    found = run_verify(capsys, path)
    expected = ea.Findings(found["checked"], found["unchecked"])
    assert run_alone("-m", "_verify", path).stdout == f"{expected}\n"


def test_it_reads_version_1_and_says_what_that_lacks(run_alone):
    assert "any `truth`" in run_alone("-m", "_verify", DATA / "version-1.json").stdout
    run = run_alone("-m", "_verify", DATA / "version-1-minimax.json")
    assert (run.returncode, "save it again" in run.stderr) == (1, True)


@pytest.mark.parametrize("path", sorted((DATA / "forged").iterdir()), ids=lambda path: path.stem)
def test_it_refuses_the_forged_files(run_alone, path):
    run = run_alone("-m", "_verify", path)
    assert (run.returncode, run.stdout, run.stderr[:20]) == (1, "", "verification failed:")
