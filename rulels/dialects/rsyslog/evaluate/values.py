"""The former place of `runtime.values`."""

from rulels.dialects.rsyslog.evaluate.runtime.values import binary, encoded

__all__ = ["binary", "encoded"]
