import pytest
from filelock import FileLock


@pytest.fixture(scope="session")
def arviz(tmp_path_factory):
    """ArviZ writes a stamp file when it is first imported each day. Two test workers that do so at
    once fail, so they take turns."""
    with FileLock(tmp_path_factory.getbasetemp().parent / "arviz.lock"):
        import arviz
    return arviz
