"""The keys of a sample event."""

INPUT = "@input"
RULESET = "@ruleset"
EVENT_FIELDS = {
    "rawmsg": "The line as it comes off the wire; every other property is parsed from it unless the event sets it",
    INPUT: "The input that the message arrives by: its name, module, port, tag or file",
    RULESET: "The ruleset that the message enters, as if its input were bound to it",
    "msg": "The text after the tag, usually with a leading space",
    "hostname": "The host named in the message",
    "syslogtag": "The tag, such as `sshd[7]:`",
    "programname": "The tag without its process id",
    "app-name": "The application of an RFC 5424 message",
    "procid": "The process id, or `-`",
    "msgid": "The message type of an RFC 5424 message, or `-`",
    "structured-data": "The bracketed elements of an RFC 5424 message, or `-`",
    "protocol-version": "1 for RFC 5424, else 0",
    "pri": "The priority: 8 times the facility, plus the severity",
    "pri-text": "The priority as in `auth.info`",
    "syslogfacility": "The facility's number",
    "syslogfacility-text": "The facility's name",
    "syslogseverity": "The severity's number, from 0 (emerg) to 7 (debug)",
    "syslogseverity-text": "The severity's name",
    "timereported": "The time in the message, in RFC 3339 or as `Oct 11 22:14:15`",
    "timegenerated": "The time of arrival, which `$now` and its kin also show",
    "fromhost": "The name of the machine that sent the message",
    "fromhost-ip": "The address of the machine that sent the message; 127.0.0.1 by default",
    "fromhost-port": "The port that the message was sent from",
    "inputname": "The input that received the message; imtcp by default",
    "parsesuccess": "`OK` or `FAIL`: whether the last parsing action succeeded",
    "uuid": "The message's unique id",
    "$myhostname": "The name of the machine that rsyslog runs on",
    "$uptime": "The seconds since that machine started",
}
