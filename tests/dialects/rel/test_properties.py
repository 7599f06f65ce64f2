from tests.properties import Properties


class TestRel(Properties):
    dialect = "rel"
    documents = (
        ("arrays.rel", 'def f(a, b = a[0].*) := { -a % b }\n(*[1] << 2) ? f(Ports) : previous_lim(true, "x").N\n'),
    )
    events = ({"EventID": 4624, "Ports": [[1], {"N": 2.5}], "_LocalTime": 9, "@history": [{"EventID": 4625}]},)
    far_codes = ("unknown-argument", "argument-count")

    def _errors(self, document):
        """A fault in an argument's value is reported on each `<parameter>` that inserts it, however far away."""
        text, line = document.source.text, document.source.line_number
        inserted = {
            (line(each.span.start), line(each.span.end), each.code)
            for each in document.findings()
            if each.related and each.span.of(text).startswith("<parameter")
        }
        return super()._errors(document) - inserted
