"""The database as syslog-ng loads it."""
