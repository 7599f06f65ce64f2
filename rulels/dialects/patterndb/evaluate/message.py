"""A log message on its way through the database."""

from collections.abc import Mapping, Sequence

from rulels.dialects.patterndb.data.catalog import FIELDS
from rulels.dialects.patterndb.model.radix import Capture
from rulels.kit.matching import from_octets


class Message:
    """`fields` is the event as it came, `stamp` its time as it was written, and `values` what the database has set.

    `tags` leaves out the tag of the class. `types` has the type of each name that is not a string.
    """

    # The defaults of what most messages never change.
    tags: Sequence[str] = ()
    class_tag = ""
    types: Mapping[str, str] = {}
    # Names whose text is made from something that could not be predicted.
    unpredicted: frozenset[str] = frozenset()
    # Empty captures from inside the text. syslog-ng looks at the byte where they start, and so gives them no default.
    empty_captures: frozenset[str] = frozenset()

    def __init__(self, fields: dict[str, str], stamp: str = "") -> None:
        self.fields = fields
        self.stamp = stamp
        self.values: dict[str, str] = {}

    def copy(self) -> Message:
        copy = Message({})
        vars(copy).update(vars(self), fields=dict(self.fields), values=dict(self.values))
        return copy

    @property
    def all_tags(self) -> list[str]:
        return sorted({*self.tags, self.class_tag} - {""})

    def has(self, name: str) -> bool:
        return name in self.values or name in self.fields

    def get(self, name: str) -> str:
        """What is stored under a name; this knows no macros."""
        found = self.values.get(name)
        return self.fields.get(name, "") if found is None else found

    def set(self, name: str, text: str, type: str = "string", *, is_predicted: bool = True) -> None:
        self.values[name] = text
        if type != self.types.get(name, "string"):
            self.types = {**self.types, name: type}
        if self.empty_captures:
            self.empty_captures -= {name}
        if not is_predicted:
            self.unpredicted |= {name}
        elif self.unpredicted:
            self.unpredicted -= {name}

    def capture(self, captures: list[Capture], subject: str, octets: str) -> None:
        """Store what the parsers took from the field `subject`."""
        values, source, is_ascii = self.values, octets, octets.isascii()
        for name, (_, start, end) in captures:
            if not name:
                continue
            # Most captures are kept as places in the field, so those after one that replaces it read the new text.
            taken = (octets if source is octets or name in FIELDS else source)[start:end]
            values[name] = taken if is_ascii else from_octets(taken)
            if not taken and start < len(source) and name not in FIELDS:
                self.empty_captures |= {name}
            elif self.empty_captures:
                self.empty_captures -= {name}
            if name == subject:
                source = taken

    def inherit(self, earlier: Message) -> None:
        """Take the names that only an earlier message of the context has."""
        for name, text in (earlier.fields | earlier.values).items():
            if not self.has(name) and name != "PRI":
                self.set(name, text, earlier.types.get(name, "string"), is_predicted=name not in earlier.unpredicted)
