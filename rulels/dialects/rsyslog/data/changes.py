"""Changes in how rsyslog behaves, each dated by the first release with the new behaviour.

Ask with `options.release.has(changes.OMFILE_ADDS_LF)`. The dates come from the history of rsyslog's source.
"""

from rulels.kit.versions import Lifetime

# Syntax

# Objects, arrays and variables; before, `and` also bound tighter than `or`.
RAINERSCRIPT = Lifetime("6.3")
# `$template` takes the options `jsonf` and `jsonftree`.
LEGACY_TEMPLATE_JSONF = Lifetime("8.2510")
# `\xHH` in the value of a parameter.
HEX_ESCAPE_IN_PARAMETER = Lifetime("8.2608")
# `mail.!err` with nothing selected before takes the other severities; before, it took none.
NEGATION_ALONE_SELECTS = Lifetime("8.2606")
# The stream driver `mbedtls`.
MBEDTLS_DRIVER = Lifetime("8.2512")

# Receiving

# `<>` and other malformed priorities are invalid; before, `<>` was 0.
STRICT_PRIORITY = Lifetime("8.2606")
# `parser.parseHostnameAndTag="off"` reaches the RFC 3164 parser.
HOSTNAME_AND_TAG_SWITCH_WORKS = Lifetime("8.2606")
# With `parser.spaceLFOnReceive`, the other control characters are still escaped.
SPACE_LF_ESCAPES_OTHERS = Lifetime("8.2608")
# When pmnormalize matches no rule, the next parser is tried.
PMNORMALIZE_MISS_FALLS_THROUGH = Lifetime("8.2306")
# imklog drops the kernel's `[ 12.3]` unless `keepKernelTimestamp` is on, even without `parseKernelTimestamp`.
KERNEL_STAMP_IS_DROPPED = Lifetime("8.2312")
# imfile's metadata has `line_number`.
IMFILE_LINE_NUMBER = Lifetime("8.2606")

# Expressions

# `==` and `!=` take the value of a variable that holds a number, also against an array.
NUMBER_VARIABLES_COMPARE = Lifetime("8.2606")
# A comparison of two literals is worked out while loading, and gives 0 or 1.
LITERAL_COMPARISONS_FOLD = Lifetime("8.2606")
# `if` tests 32 bits of its condition; before, only 8.
CONDITION_HAS_32_BITS = Lifetime("8.2606")
# `set $!a = object` merges into an existing `$!a`; before, into the root.
OBJECT_MERGES_IN_PLACE = Lifetime("8.2606")

# Functions

# `replace` with an empty search text gives just the replacement.
REPLACE_EMPTY_SEARCH = Lifetime("8.2504")
# `parse_json` fails on text after the value.
PARSE_JSON_REFUSES_TAIL = Lifetime("8.2602")
# `re_extract` moves on by one byte after an empty match.
EMPTY_MATCH_MOVES_ON = Lifetime("8.2602")
# A `sparseArray` table is searched rightly when its indexes are 2**31 or more apart.
SPARSE_ARRAY_FULL_RANGE = Lifetime("8.2602")
# `substring` takes a negative start as 0; before, it crashed.
SUBSTRING_CLAMPS_START = Lifetime("8.2606")
# A NUL byte in a function's argument becomes `#000`; before, it was dropped.
NUL_IS_ESCAPED = Lifetime("8.2606")
# `get_property` reaches past the eighth element of an array.
GET_PROPERTY_ANY_INDEX = Lifetime("8.2606")

# Templates and actions

# An omfwd action without `target` is an error.
OMFWD_NEEDS_TARGET = Lifetime("8.2408")
# A subtree template gives its text to files, forwarding and `exec_template`; before, nothing.
SUBTREE_HAS_LENGTH = Lifetime("8.2508")
# `jsonmesg` holds `fromhost-port`.
JSONMESG_HAS_PORT = Lifetime("8.2510")
# mmutf8fix also mends the tag, and later the structured data.
UTF8FIX_FIXES_TAG = Lifetime("8.2602")
UTF8FIX_FIXES_STRUCTURED_DATA = Lifetime("8.2604")
# omfile ends a message with a line feed if its template does not.
OMFILE_ADDS_LF = Lifetime("8.2510")
# A JSON field with `dataType="number"` loses the blanks around it.
JSON_NUMBER_IS_TRIMMED = Lifetime("8.2602")
# Of `escape-cc`, `space-cc` and `drop-cc` the last one written counts; before, they had a fixed order.
LAST_CONTROL_OPTION_WINS = Lifetime("8.2608")
# A dynamic file must lie under the constant folder that its template starts with.
DYNAFILE_STAYS_IN_FOLDER = Lifetime("8.2608")

# The old syntax

# imfile makes up the names of its state files, and ignores `$InputFileStateFile`.
IMFILE_NAMES_STATE_FILES = Lifetime("8.34")
# A queue that directives set up has a discard mark that follows its size; before, a fixed one.
OLD_DISCARD_MARK_FOLLOWS_SIZE = Lifetime("8.2412")
# The queue of an old-style action takes 128 messages at a time, like that of `action()`; before, 16.
OLD_ACTION_BATCH_IS_128 = Lifetime("8.2608")
