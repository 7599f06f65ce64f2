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
