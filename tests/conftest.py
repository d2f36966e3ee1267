import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("MOSIC_REFERENCE_DATA")
    if not folder:
        pytest.skip("set MOSIC_REFERENCE_DATA to the folder of public cohorts (see docs/architecture.md)")
    return Path(folder)
