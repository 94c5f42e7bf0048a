import pytest

from app.cli import main
from tests.lms.platforms import mock_platform


@pytest.fixture
def platform(service, storage):
    with mock_platform(service.url, storage) as mock:
        yield mock


@pytest.fixture
def lms(monkeypatch, storage, capsys):
    """Runs `isocline lms` on the shared service's database."""
    monkeypatch.setenv("ISOCLINE_DATA_DIR", str(storage.data_dir))

    def command(*arguments):
        main(["lms", *arguments])
        return capsys.readouterr().out

    return command
