import pytest

from harness.processes import Deployment


@pytest.fixture
def deployment(tmp_path):
    """With nothing started yet."""
    with Deployment(tmp_path) as empty:
        yield empty


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """`weber serve` with its defaults, for the tests that leave it as they found it."""
    with Deployment(tmp_path_factory.mktemp("service"), preload=True) as shared:
        yield shared.start_serve()


@pytest.fixture
def client(service):
    yield service.client
    for state in ("queued", "running"):
        for job in service.client.get("/v1/jobs", params={"state": state}).json()["jobs"]:
            service.client.delete(f"/v1/jobs/{job['id']}")
