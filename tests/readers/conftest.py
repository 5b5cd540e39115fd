import pytest

from laserkoop.problems import listening


@pytest.fixture
def write(tmp_path):
    """Save text or bytes exactly as given, and return the path."""

    def save(content, name="data.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture(autouse=True)
def warned():
    """The warnings of a test. One that the test does not take out of the list fails it."""
    messages = []
    with listening(messages.append):
        yield messages
    assert messages == []
