import pytest

from pelkit_conformance.streams import generate


@pytest.fixture(scope="session")
def suite(tmp_path_factory):
    """The built-in suite: its folder and its entries."""
    folder = tmp_path_factory.mktemp("suite")
    return folder, generate(folder)
