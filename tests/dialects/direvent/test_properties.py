from tests.properties import Properties


class TestProperties(Properties):
    dialect = "direvent"
    documents = (
        (
            "direvent.conf",
            'environ {\n    keep PATH "LC_*";\n    set "OUT=${file:-x}.gz";\n}\n#line 7 "a.in"\n'
            'watcher {\n    path "/in" recursive;\n'
            '    file "/^[a-c]+$/b" "x?";\n    command "/bin/h \'a b\' $OUT";\n}\n',
        ),
    )
    events = ({"path": "/in/a", "event": "create"}, "CLOSE_WRITE /srv/sftp/invoices/x/a.csv")
    # These stand at the head of the block that lacks something.
    far_codes = ("unclosed-block", "incomplete-watcher")
    nearby = 4
