"""The descriptions cover what the catalog lists, and describe nothing that it lacks."""

import pytest

from rulels.dialects.rsyslog.data import catalog, descriptions

COMMON_MODULES = [
    *("imuxsock", "imjournal", "imfile", "imtcp", "imudp", "imptcp", "imrelp", "omfile", "omfwd", "omrelp", "omprog"),
    *("omelasticsearch", "omkafka", "mmjsonparse", "mmnormalize"),
]
TABLES = {
    "objects": catalog.object_kinds(),
    "functions": catalog.functions(),
    "modules": catalog.modules(),
    "properties": catalog.properties(),
    "templates": catalog.templates(),
    "options": catalog.names("replacer_options"),
    "filter_operations": catalog.names("filter_operations"),
    "queue_types": catalog.names("queue_types"),
    "facilities": catalog.facilities(),
    "severities": catalog.severities(),
    "template_options": catalog.LEGACY_TEMPLATE_OPTIONS,
    "regex_types": catalog.REGEX_TYPES,
    "regex_no_match": catalog.REGEX_NO_MATCH,
}


def undescribed(kind, module=""):
    return [key for key in catalog.parameters(kind, module) if not descriptions.parameter(kind, module, key).doc]


@pytest.mark.parametrize("table", TABLES)
def test_a_table_describes_exactly_the_names_of_the_catalog(table):
    described = descriptions.table(table)
    assert set(described) == {name.lower() for name in TABLES[table]}
    assert [key for key, each in described.items() if not (each.doc.endswith(".") and each.url)] == []


@pytest.mark.parametrize("kind", catalog.object_kinds())
def test_every_parameter_of_an_object_is_described(kind):
    assert undescribed(kind) == []


@pytest.mark.parametrize("module", COMMON_MODULES)
def test_every_parameter_of_a_common_module_is_described(module):
    assert [key for kind in catalog.modules()[module].objects for key in undescribed(kind, module)] == []


def test_another_parameter_leads_to_the_page_of_its_module():
    assert descriptions.parameter("action", "ommail", "mailto").url.endswith("/configuration/modules/ommail.html")


def test_a_function_names_each_of_its_parameters():
    counts = {name: len(each.takes) for name, each in descriptions.table("functions").items()}
    assert counts == {name: each.most for name, each in catalog.functions().items()}


def test_described_directives_exist_and_include_those_of_the_common_modules():
    known = catalog.directives()
    assert set(descriptions.directives()) <= set(known)
    common = {key for key, each in known.items() if each.type != "gone" and set(each.modules) & set(COMMON_MODULES)}
    assert common <= set(descriptions.directives())


def test_every_type_of_value_has_a_name_for_users():
    settings = [*catalog.directives().values()]
    for name, module in catalog.modules().items():
        settings += [each for kind in module.objects for each in catalog.parameters(kind, name).values()]
    assert {each.type for each in settings} <= set(descriptions.table("types"))


def test_suggested_values_are_not_ones_that_the_daemon_refuses():
    for module in COMMON_MODULES:
        for kind in catalog.modules()[module].objects:
            for key, setting in catalog.parameters(kind, module).items():
                if setting.closed:
                    assert set(descriptions.parameter(kind, module, key).values) <= set(setting.choices), key
