import pytest

from tests.service.harness import Service
from tuplewise import Client


@pytest.fixture(scope="package")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("service"), workers=2) as service:
        yield service


@pytest.fixture
def client(service):
    with Client(service.url) as client:
        yield client
