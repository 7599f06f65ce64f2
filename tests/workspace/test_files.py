import pytest

from rulels.core import limits
from rulels.core.host import UnreadableError
from rulels.workspace.files import Files
from rulels.workspace.writing import write


def test_a_source_is_the_same_object_until_its_content_changes(tmp_path):
    files, path = Files(), tmp_path / "a"
    path.write_text("one")
    first = files.read(path)
    path.write_text("one")
    assert files.read(path) is first
    path.write_text("two")
    assert files.read(path).text == "two"


def test_a_file_over_the_limit_is_refused(tmp_path):
    with (tmp_path / "big").open("wb") as stream:
        stream.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(UnreadableError, match="larger than 32 MB"):
        Files().read(tmp_path / "big")


@pytest.mark.parametrize(
    ("name", "reason"), [("a\0b", "not a usable path"), (".", "a folder"), ("x" * 5000, "too long")]
)
def test_an_odd_path_gets_a_reason(tmp_path, name, reason):
    with pytest.raises(UnreadableError, match=reason):
        Files().read(tmp_path / name)


def test_a_glob_is_in_byte_order_and_leaves_real_folders_alone(tmp_path):
    folder = tmp_path / "site [old]"
    folder.mkdir()
    for name in ("b.conf", "B.conf", "10.conf", "9.conf"):
        (folder / name).touch()
    assert [each.name for each in Files().glob(folder / "*.conf")] == ["10.conf", "9.conf", "B.conf", "b.conf"]


@pytest.mark.parametrize(
    ("data", "text", "reason"), [(b"caf\xe9", "Ж", "cannot hold"), (b"\xff\xfea\0b", "a", "lose bytes")]
)
def test_a_write_that_would_lose_text_leaves_the_file_as_it_was(tmp_path, data, text, reason):
    (tmp_path / "a").write_bytes(data)
    with pytest.raises(OSError, match=reason):
        write(Files().read(tmp_path / "a"), text)
    assert [(each.name, each.read_bytes()) for each in tmp_path.iterdir()] == [("a", data)]
