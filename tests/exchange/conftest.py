import pytest


@pytest.fixture
def sample(read, request):
    """Import a file from the folder `samples` beside the test."""
    folder = request.path.parent / "samples"
    return lambda file, **flags: read((folder / file).read_bytes(), file, **flags)
