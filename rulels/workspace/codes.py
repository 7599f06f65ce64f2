"""The codes about files, settings and tests. `codes.toml` explains each."""

from rulels.core.diagnostics import Code, Severity

FAILING_TEST = Code("failing-test", Severity.ERROR)
INVALID_SETTINGS = Code("invalid-settings", Severity.ERROR)
INVALID_TEST = Code("invalid-test", Severity.ERROR)
UNREADABLE_FILE = Code("unreadable-file", Severity.ERROR)
UNRENDERED_TEMPLATE = Code("unrendered-template", Severity.INFO)
UNUSED_IGNORE = Code("unused-ignore", Severity.WARNING)
INVALID_TAG = Code("invalid-tag", Severity.ERROR)
