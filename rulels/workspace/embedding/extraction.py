"""Takes the rule texts out of a file. The YAML parser is imported only for a file that needs it."""

from rulels.core import limits
from rulels.core.host import UnreadableError
from rulels.core.text import Source
from rulels.workspace import forms
from rulels.workspace.embedding.units import Context, Unit, require_within_limit, template_units
from rulels.workspace.forms import Form


def units_of(source: Source, form: Form, context: Context) -> list[Unit]:
    """Raises `TagError` for a YAML file that cannot be read, and `UnreadableError` for too many rules."""
    if form is Form.YAML:
        from rulels.workspace.embedding.yaml_scalars import yaml_units

        units, characters = [], 0
        for unit in yaml_units(source, context):
            characters += len(unit.source.text)
            require_within_limit(characters)
            units.append(unit)
            if len(units) > limits.INCLUDE_COUNT:
                raise UnreadableError(f"it holds more than {limits.INCLUDE_COUNT:,} texts of rules, the most we read")
        return units
    path = forms.rendered_path(source.path)
    return list(template_units(source, path, form, context))
