import pytest

from rulels.core.tables import Table, TableError
from rulels.kit.versions import Lifetime, read_release


def release(version):
    return read_release(Table({"version": version} if version else {}), "rsyslog", "8.2302")


@pytest.mark.parametrize(
    ("version", "has_it"),
    [("7", False), ("8.24", False), ("8.2102", True), ("8.2102.0", True), ("8.2312", True), ("8.2404", False)],
)
def test_an_entry_is_there_from_since_up_to_until(version, has_it):
    assert release(version).has(Lifetime("8.2102", "8.2404")) is has_it


@pytest.mark.parametrize("version", ["", "8"])
def test_a_short_version_is_the_newest_of_its_series(version):
    assert release(version).has(Lifetime("8.2508"))
    assert not release(version).has(Lifetime(until="8.2404"))
    assert release(version).is_named is bool(version)


def test_an_absence_is_explained_by_the_date_that_causes_it():
    entry = Lifetime("8.2102", "8.2404")
    assert release("8.24").explain_absence("`x`", entry) == "`x` is not in rsyslog 8.24: it came with 8.2102"
    assert release("").explain_absence("`x`", entry) == "`x` was removed in rsyslog 8.2404"


def test_a_version_must_be_numbers():
    with pytest.raises(TableError, match="release number"):
        release("latest")
