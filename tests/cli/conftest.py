import pytest

from pdgpu._cli import main


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs in an empty folder, and gives the status, the output and the errors."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        try:
            status = main([*words[0].split(), *words[1:]])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
