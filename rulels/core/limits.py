"""The bounds on input. Beyond one, the product refuses with a message instead of hanging or running out of memory."""

FILE_BYTES = 32 * 1024 * 1024
FILE_LINES = 1_000_000
# Words and punctuation marks in one text of rsyslog's rules or of XML; and in the dialects whose files are never large,
# where each takes more memory.
TOKENS = 2_000_000
FEW_TOKENS = 500_000
# Of one template, or of all the rules in one YAML file.
EMBEDDED_CHARACTERS = 1_000_000
EVENT_BYTES = 1024 * 1024
# Of blocks, brackets and elements. Chains (`else if`, `or`) are flat and have no bound.
NESTING = 200
INCLUDE_DEPTH = 50
INCLUDE_COUNT = 10_000
# Statements, calls and loop rounds for one event.
EVALUATION_STEPS = 1_000_000
REGEX_SECONDS = 1.0
# Errors in one file after which the parser gives up on the rest: it is not this language.
SYNTAX_ERRORS = 10_000
