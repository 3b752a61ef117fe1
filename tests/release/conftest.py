import shutil
from pathlib import Path

import pytest

from gdpbatch.cli import main


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """Works in a copy of what the release wrote."""
    folder = shutil.copytree(Path(__file__).with_name("stored"), tmp_path / "stored")
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def command(stored, capfd):
    """Runs a command that must succeed there, and gives its standard output."""

    def command(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        out, err = capfd.readouterr()
        assert stop.value.code == 0, err
        return out

    return command
