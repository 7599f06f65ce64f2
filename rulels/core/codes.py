"""The codes that any dialect may report. The workspace's `codes.toml` explains them."""

from rulels.core.diagnostics import Code, Severity

BYTE_ORDER_MARK = Code("byte-order-mark", Severity.ERROR)
ERROR_IN_INCLUDE = Code("error-in-include", Severity.ERROR)
FILE_TOO_LARGE = Code("file-too-large", Severity.ERROR)
INCLUDE_CYCLE = Code("include-cycle", Severity.ERROR)
INCLUDE_LIMIT = Code("include-limit", Severity.ERROR)
INCLUDE_NOT_VISIBLE = Code("include-not-visible", Severity.WARNING)
MISSING_INCLUDE = Code("missing-include", Severity.ERROR)
NESTING_TOO_DEEP = Code("nesting-too-deep", Severity.ERROR)
SYNTAX_ERROR = Code("syntax-error", Severity.ERROR)
TOO_MANY_ERRORS = Code("too-many-errors", Severity.ERROR)
UNCLOSED_BLOCK = Code("unclosed-block", Severity.ERROR)
UNMATCHED_BRACE = Code("unmatched-brace", Severity.ERROR)
UNREADABLE_INCLUDE = Code("unreadable-include", Severity.ERROR)
UNSUPPORTED_ENCODING = Code("unsupported-encoding", Severity.ERROR)
