import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"
os.environ["DO_NOT_TRACK"] = "1"
# Each process of the tests gets a Prefect database of its own, and leaves the user's alone.
PREFECT_HOME = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
os.environ["PREFECT_HOME"] = PREFECT_HOME.name

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parent.parent / "examples"


@pytest.fixture(scope="session")
def real_data():
    """The folder of public load data, which is not part of the project."""
    folder = os.environ.get("BEBAN_DATA")
    if not folder:
        pytest.skip("set BEBAN_DATA to the folder of public load data")
    return Path(folder).resolve()
