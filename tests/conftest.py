import pytest
from hypothesis import settings

from spreadopt_xl.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def spreadopt(tmp_path, monkeypatch, capsys):
    """Runs the command in an empty folder, and returns its status and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(each) for each in arguments])
        printed = capsys.readouterr()
        return stop.value.code, printed.out + printed.err

    return run
