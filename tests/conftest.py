import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Set before liblsl or Qt load, and inherited by every process that a test starts.
os.environ["LSLAPICFG"] = str(Path(__file__).with_name("lsl_api.cfg"))
os.environ["QT_QPA_PLATFORM"] = "offscreen"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def recordings():
    folder = os.environ.get("EEGMON_RECORDINGS")
    if not folder:
        pytest.skip("EEGMON_RECORDINGS does not name a folder of public recordings")
    return Path(folder)
