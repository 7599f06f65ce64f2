import pytest

from tests.editors import neovim
from tests.editors.cases import CASES, REL_XML, ROUTES, SSH_LINE, until
from tests.support import write_files


@pytest.fixture(params=["nvim", "nvim-0.12"])
def program(request):
    return request.param


@pytest.fixture
def editor(program, tmp_path):
    with neovim.started(program, tmp_path) as running:
        yield running
        assert running.nvim.vvars["errmsg"] == ""


@pytest.fixture
def routes(editor, tmp_path):
    write_files(tmp_path, {"rsyslog.conf": ROUTES})
    editor.open("rsyslog.conf")
    return editor


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.dialect)
def test_a_mistake_is_found_and_fixed_and_the_rules_are_explored(editor, tmp_path, case):
    write_files(tmp_path, {case.name: case.text})
    editor.open(case.name)
    assert editor.option("filetype") == case.dialect
    assert until(editor.underlined) == [case.wrong]

    editor.go_to(case.wrong)
    editor.keys("gra")
    until(editor.text, lambda text: text == case.fixed)
    until(editor.underlined, lambda found: found == [])

    editor.go_to(case.hovered, 3)
    until(lambda: editor.lua("return vim.lsp.semantic_tokens.get_at_pos()"))
    assert case.hover in editor.hover()
    assert case.hovered in editor.completions()

    editor.run(f"RulelsEvaluate {case.event}")
    editor.sees_outcome(case.outcome)
    assert case.inline in " ".join(editor.inline().values())


def test_evaluation_follows_the_text_and_keeps_the_cursor(routes):
    routes.go_to("sshd")
    window, cursor = routes.nvim.current.window, routes.nvim.current.window.cursor
    routes.run(f"RulelsEvaluate {SSH_LINE}")
    routes.sees_outcome("/var/log/ssh.log")
    assert (routes.nvim.current.window, window.cursor) == (window, cursor)
    assert routes.inline()[1].startswith("true")
    assert "other.log" in routes.dimmed()

    routes.keys("x")
    routes.sees_outcome("/var/log/other.log")
    assert routes.inline()[1].startswith("false")
    assert "ssh.log" in routes.dimmed()

    routes.keys("<C-w>j/other<CR><CR>")
    until(lambda: (routes.nvim.current.window, window.cursor) == (window, (4, 2)))
    routes.keys("<C-w>jq")
    until(lambda: len(routes.nvim.windows) == 1)
    assert routes.inline() == {}


def test_the_lens_needs_no_event(routes):
    until(lambda: routes.lua("return #vim.lsp.codelens.get(0)"))
    routes.lua("vim.lsp.codelens.run()")
    routes.sees_outcome("/var/log/")


def test_a_selection_is_evaluated_alone(editor, tmp_path):
    write_files(tmp_path, {"sum.rel": 'Source = "Ж😀" and 40 + 2 > 1\n'})
    editor.open("sum.rel")
    editor.go_to("40")
    editor.keys("v5l:RulelsEvaluate {}<CR>")
    editor.sees_outcome("42")
    editor.keys("0i  <Esc>f4a0<Esc>")
    editor.sees_outcome("402")


def test_an_unnamed_buffer_is_evaluated(editor):
    editor.nvim.current.buffer[:] = ["EventID = 3"]
    editor.run("set filetype=rel")
    until(editor.is_attached)
    editor.run('RulelsEvaluate {"EventID": 4}')
    editor.sees_outcome("line 1")
    assert editor.inline() == {1: "false  EventID = 4"}


def test_the_outcome_does_not_outlive_the_last_window_of_rules(routes):
    routes.run("tab split")
    routes.run(f"RulelsEvaluate {SSH_LINE}")
    routes.sees_outcome("/var/log/ssh.log")
    routes.run("quit")
    assert len(routes.nvim.windows) == 1


def test_a_bad_event_is_explained(routes):
    routes.run('RulelsEvaluate {"msg": ')
    assert "is not JSON" in routes.lua("return notices")[0]


def test_a_saved_test_is_offered_and_checked(routes):
    routes.run(f"RulelsEvaluate {SSH_LINE}")
    routes.run("RulelsSaveTest logins have a file")
    until(lambda: routes.lua("return notices"))
    routes.run("RulelsEvaluate!")
    assert any("test: logins have a file" in each for each in until(lambda: routes.lua("return offered")))

    routes.run("%s/ssh.log/elsewhere.log/")
    routes.open("rsyslog.conf.test.toml")
    assert routes.option("filetype") == "toml"
    assert until(routes.underlined)
    routes.go_to("targets", 3)
    assert any("targets" in each for each in routes.completions())


def test_an_edit_in_one_file_updates_the_diagnostics_of_another(editor, tmp_path):
    main = 'template(name="A" type="string" string="x")\ninclude(file="rsyslog.d/*.conf")\n'
    write_files(tmp_path, {"rsyslog.conf": main, "rsyslog.d/a.conf": 'action(type="omfile" dynaFile="B")\n'})
    editor.open("rsyslog.d/a.conf")
    until(editor.underlined)
    editor.open("rsyslog.conf")
    editor.run('1s/"A"/"B"/')
    until(lambda: editor.lua("return #vim.diagnostic.get(nil, { severity = 'ERROR' }) == 0"))


def test_the_settings_name_further_rule_files(editor, tmp_path):
    write_files(tmp_path, {"rulels.toml": '[files]\n"*.cfg" = "rsyslog"\n', "routes.cfg": CASES[0].text})
    editor.open("routes.cfg")
    assert until(editor.underlined) == ["flie"]


def test_file_types_go_by_name_and_content(editor, tmp_path):
    expected = {
        "rules.pdb": (CASES[1].text, "patterndb", "<!-- %s -->"),
        "rule.xml": (REL_XML, "rel", "<!-- %s -->"),
        "rsyslog.d/10-app.conf": ("", "rsyslog", "# %s"),
        "direvent.d/app.conf": ("", "direvent", "// %s"),
        "family.pdb": ("parent(ann, bob).\n", "prolog", "% %s"),
        "nxlog/patterndb.xml": ("<patterndb><created>2020</created></patterndb>", "xml", "<!-- %s -->"),
        "other.conf": ("# other\n", "conf", "# %s"),
    }
    for name, (text, *options) in expected.items():
        write_files(tmp_path, {name: text})
        editor.run(f"edit {name}")
        assert [editor.option("filetype"), editor.option("commentstring")] == options, name


def test_other_toml_files_are_left_alone(editor, tmp_path):
    write_files(tmp_path, {"config.test.toml": "port = 1\n", "rsyslog.conf": ROUTES})
    editor.run("edit config.test.toml")
    editor.open("rsyslog.conf")
    editor.run("buffer config.test.toml")
    assert not editor.is_attached()


def test_health_and_help(routes):
    routes.run("checkhealth rulels")
    until(routes.text, lambda text: "OK rulels " in text and "buffers attached: 1" in text)
    routes.run("help :RulelsEvaluate")
    assert routes.nvim.current.buffer.name.endswith("rulels.txt")


def test_the_user_can_opt_out(program, tmp_path):
    with neovim.started(program, tmp_path, "vim.g.rulels_enable = false") as editor:
        assert not editor.lua("return vim.lsp.is_enabled('rulels')")


def test_health_says_how_to_install_a_missing_server(program, tmp_path):
    with neovim.started(program, tmp_path, "vim.lsp.config('rulels', { cmd = { 'no-rulels', 'server' } })") as editor:
        editor.run("checkhealth rulels")
        until(editor.text, lambda text: "`no-rulels` was not found" in text and "pipx install" in text)
