from tests.properties import Properties

UNDOCUMENTED = """\
[Icapd]
Loglevel = \\
  3
[def]
staff = { request_username == file:"staff.txt" && request_ip <<= "" }
[match]
if staff() {
  if !request_url ~ "a\\"b" { BlockChats = on }
} else if system_time < "9: 30" {
  BlockAll = "No"
} else {
  BlockAll = yes
}
"""


class TestProperties(Properties):
    dialect = "drweb"
    documents = (("drweb-icapd.ini", UNDOCUMENTED),)
    events = ({}, {"request_ip": "10.20.1.1", "request_username": "mkt01", "system_time": "23:10"})
    far_codes = ("undefined-function", "unpaired-mime-marker")
