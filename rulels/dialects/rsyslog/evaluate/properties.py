"""The former place of `runtime.properties`."""

from rulels.dialects.rsyslog.evaluate.runtime.properties import INVALID_PRIORITY, priority_properties

__all__ = ["INVALID_PRIORITY", "priority_properties"]
