"""What rsyslog knows, and the options that choose among its releases."""
