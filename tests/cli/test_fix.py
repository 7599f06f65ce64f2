import os
import struct

import pytest

WRONG = '# café\nif $hostname = "a" && $msg contains "b" then stop\n'
RIGHT = '# café\nif $hostname == "a" and $msg contains "b" then stop\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "latin-1"])
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_keeps_the_encoding_and_the_line_ends(rulels, tmp_path, encoding, end):
    rulels("check", "--fix", files={"rsyslog.conf": WRONG.replace("\n", end).encode(encoding)})
    assert (tmp_path / "rsyslog.conf").read_bytes() == RIGHT.replace("\n", end).encode(encoding)


def test_keeps_the_mode_and_a_symbolic_link(rulels, tmp_path):
    real = tmp_path / "real"
    real.write_text(WRONG, encoding="utf-8")
    real.chmod(0o640)
    (tmp_path / "rsyslog.conf").symlink_to("real")
    assert rulels("check", "--fix", "rsyslog.conf") == (0, "", "Applied 2 fixes. Checked 1 file: no problems.\n")
    assert (real.read_text(encoding="utf-8"), real.stat().st_mode & 0o777) == (RIGHT, 0o640)
    assert sorted((each.name, each.is_symlink()) for each in tmp_path.iterdir()) == [
        ("real", False),
        ("rsyslog.conf", True),
    ]


def test_keeps_a_hard_link(rulels, tmp_path):
    (tmp_path / "twin").write_text(WRONG, encoding="utf-8")
    (tmp_path / "rsyslog.conf").hardlink_to(tmp_path / "twin")
    assert rulels("check", "--fix", "rsyslog.conf").status == 0
    assert (tmp_path / "twin").read_text(encoding="utf-8") == RIGHT


def test_keeps_the_owner_and_the_acl(rulels, tmp_path):
    path, name = tmp_path / "rsyslog.conf", "system.posix_acl_access"
    path.write_text(WRONG, encoding="utf-8")
    # Kind, permissions and id: for the owner, user 4321, the group, the mask and all others.
    entries = [(1, 6, -1), (2, 4, 4321), (4, 4, -1), (16, 4, -1), (32, 0, -1)]
    acl = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    try:
        os.setxattr(path, name, acl)
        os.chown(path, 1234, 1234)
    except AttributeError, OSError:
        pytest.skip("this takes root, and a Linux file system with ACLs")
    assert rulels("check", "--fix").status == 0
    assert path.read_text(encoding="utf-8") == RIGHT
    assert (path.stat().st_uid, path.stat().st_gid, os.getxattr(path, name)) == (1234, 1234, acl)


def test_a_second_run_changes_nothing(rulels, tmp_path):
    rulels("check", "--fix", files={"rsyslog.conf": WRONG})
    before = (tmp_path / "rsyslog.conf").stat().st_ino
    assert rulels("check", "--fix") == (0, "", "Checked 1 file: no problems.\n")
    assert (tmp_path / "rsyslog.conf").stat().st_ino == before


def test_a_guess_is_offered_but_never_applied(rulels, tmp_path):
    text = 'action(type="omfile" flie="/var/log/a")\n'
    assert rulels("check", "--fix", files={"rsyslog.conf": text}).status == 1
    assert (tmp_path / "rsyslog.conf").read_text() == text


def test_an_included_file_outside_the_folder_is_left_alone(rulels, tmp_path):
    files = {
        "a/rsyslog.conf": 'include(file="in.conf")\ninclude(file="../out.conf")\n',
        "a/in.conf": WRONG,
        "out.conf": WRONG,
    }
    rulels("check", "--fix", "a/rsyslog.conf", files=files)
    assert [(tmp_path / name).read_text(encoding="utf-8") for name in ("a/in.conf", "out.conf")] == [RIGHT, WRONG]


def test_standard_input_is_fixed_to_standard_output(rulels):
    assert rulels("check", "--fix", "--dialect", "rsyslog", "-", stdin=WRONG.encode())[:2] == (0, RIGHT)


@pytest.mark.parametrize(
    ("name", "wrong", "right"),
    [
        ("a.rel", "EventID == 1 && Count > 2", "EventID = 1 and Count > 2"),
        ("rsyslog.conf", "action(type=“omfile” file=“/a”)\n", 'action(type="omfile" file="/a")\n'),
        (
            "drweb-icapd.ini",
            '[match]\nif request_url ~ "a" AND request_username == "b" {\n  BlockAll = Yes\n}\n',
            '[match]\nif request_url ~ "a" && request_username == "b" {\n  BlockAll = Yes\n}\n',
        ),
    ],
)
def test_forms_with_one_reading(rulels, tmp_path, name, wrong, right):
    assert rulels("check", "--fix", files={name: wrong}).status == 0
    assert (tmp_path / name).read_text(encoding="utf-8") == right
