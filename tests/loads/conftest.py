import pytest


@pytest.fixture
def table(tmp_path):
    """Writes lines to a file, and gives its path."""

    def write(*lines, name="loads.csv", encoding="utf-8"):
        (tmp_path / name).write_text("\n".join([*lines, ""]), encoding=encoding)
        return tmp_path / name

    return write
