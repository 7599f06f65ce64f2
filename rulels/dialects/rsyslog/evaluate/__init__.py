"""Predicts what rsyslogd does with a message. Nothing is imported here, so that `values` is cheap to use alone."""
