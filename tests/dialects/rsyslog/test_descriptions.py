"""The descriptions cover what the catalog lists, and describe nothing that it lacks."""

import pytest

from rulels.dialects.rsyslog.data import catalog, descriptions

TABLES = {
    "objects": catalog.object_kinds(),
    "functions": catalog.functions(),
    "modules": catalog.modules(),
    "properties": catalog.properties(),
    "templates": catalog.templates(),
    "options": catalog.words("replacer_options"),
    "filter_operations": catalog.words("filter_operations"),
    "queue_types": catalog.words("queue_types"),
    "facilities": catalog.facilities(),
    "severities": catalog.severities(),
    "template_options": catalog.LEGACY_TEMPLATE_OPTIONS,
    "regex_types": catalog.REGEX_TYPES,
    "regex_no_match": catalog.REGEX_NO_MATCH,
}


def undescribed(kind, module=""):
    keys, described = catalog.parameters(kind, module), descriptions.parameters(kind, module)
    return [key for key in keys if key not in described or not described[key].doc.endswith(".")]


@pytest.mark.parametrize("table", TABLES)
def test_a_table_describes_exactly_the_names_of_the_catalog(table):
    described = descriptions.table(table)
    assert set(described) == {name.lower() for name in TABLES[table]}
    assert [key for key, each in described.items() if not (each.doc.endswith(".") and each.url)] == []


@pytest.mark.parametrize("kind", catalog.object_kinds())
def test_every_parameter_of_an_object_is_described(kind):
    assert undescribed(kind) == []


@pytest.mark.parametrize("module", catalog.modules())
def test_every_parameter_of_a_module_is_described(module):
    assert [key for kind in catalog.modules()[module].objects for key in undescribed(kind, module)] == []


@pytest.mark.parametrize("family", ["cry", "queue.cry", "sig"])
def test_every_parameter_of_a_provider_is_described(family):
    assert set(catalog.provider_parameters(family)) <= set(descriptions.parameters("action", "omfile"))


def test_a_parameter_leads_to_the_page_of_its_module():
    assert descriptions.parameter("action", "ommail", "mailto").url.endswith("/configuration/modules/ommail.html")


def test_a_function_names_each_of_its_parameters():
    counts = {name: len(each.takes) for name, each in descriptions.table("functions").items()}
    assert counts == {name: each.most for name, each in catalog.functions().items()}


def test_every_directive_is_described():
    assert {key for key, entry in descriptions.directives().items() if entry.doc} == set(catalog.directives())


def test_every_type_of_value_has_a_name_for_users():
    settings = [*catalog.directives().values()]
    for name, module in catalog.modules().items():
        settings += [each for kind in module.objects for each in catalog.parameters(kind, name).values()]
    assert {each.type for each in settings} <= set(descriptions.table("types"))


def test_suggested_values_are_not_ones_that_the_daemon_refuses():
    for module in catalog.modules():
        for kind in catalog.modules()[module].objects:
            for key, setting in catalog.parameters(kind, module).items():
                if setting.closed:
                    assert set(descriptions.parameter(kind, module, key).values) <= set(setting.choices), key
