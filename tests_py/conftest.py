"""Makes tests repeatable on any machine, and lets tests in any folder import `cases`."""

import pytest
from hypothesis import HealthCheck, settings

from expertagg._core import _count_polls_as_time

SECONDS_PER_POLL = 2e-5  # about what the solvers' loops take between two looks at the clock

settings.register_profile(
    "repeatable",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")


@pytest.fixture(autouse=True, scope="session")
def time_limits_count_work():
    """A time limit then stops a call from the test's own thread after a fixed amount of work."""
    _count_polls_as_time(SECONDS_PER_POLL)


@pytest.fixture
def real_clock():
    _count_polls_as_time(None)
    yield
    _count_polls_as_time(SECONDS_PER_POLL)
