"""Takes the rule texts out of a file. The YAML parser is imported only for a file that needs it."""

from rulels.core.text import Source
from rulels.workspace import forms
from rulels.workspace.embedding.units import Context, Unit, template_units
from rulels.workspace.forms import Form


def units_of(source: Source, form: Form, context: Context) -> list[Unit]:
    """Raises `TagError` for a YAML file that cannot be read."""
    if form is Form.YAML:
        from rulels.workspace.embedding.yaml_scalars import yaml_units

        return list(yaml_units(source, context))
    path = forms.rendered_path(source.path)
    return list(template_units(source, path, form, context))
