import warnings

import pytest

from fitkit import FitkitWarning
from fitkit.io._load import load_all


@pytest.fixture(scope="session")
def read_all(tmp_path_factory):
    """Write text or bytes to a file and load its data sets. Warnings stay in the data sets."""
    path = tmp_path_factory.mktemp("io") / "data.csv"

    def read_all(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", FitkitWarning)
            return load_all(path, **options)

    return read_all


@pytest.fixture(scope="session")
def read(read_all):
    """The same, for a file of one data set."""

    def read(content, **options):
        (data,) = read_all(content, **options)
        return data

    return read


@pytest.fixture(scope="session")
def table():
    """A header over columns of numbers, as text."""

    def table(header, *columns, separator=",", form="{!r}"):
        rows = zip(*columns, strict=True)
        cells = ((c if isinstance(c, str) else form.format(float(c)) for c in row) for row in rows)
        return "".join(f"{line}\n" for line in [header, *map(separator.join, cells)])

    return table
