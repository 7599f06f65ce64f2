"""What rsyslog knows, and the options that choose among its releases."""

DROP_IN = "rsyslog.d"
