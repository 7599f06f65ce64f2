import pytest

from tests.editors import neovim
from tests.editors.cases import CASES, REL_XML, ROUTES, SSH_LINE, SUPERVISOR, until
from tests.support import write_files


@pytest.fixture
def routes(nvim, tmp_path):
    write_files(tmp_path, {"rsyslog.conf": ROUTES})
    nvim.open("rsyslog.conf")
    return nvim


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.dialect)
def test_a_mistake_is_found_and_fixed_and_the_rules_are_explored(nvim, tmp_path, case):
    write_files(tmp_path, {case.name: case.text})
    nvim.open(case.name)
    assert nvim.option("filetype") == case.dialect
    assert until(nvim.underlined) == [case.wrong]

    nvim.go_to(case.wrong)
    nvim.keys("gra")
    until(nvim.text, lambda text: text == case.fixed)
    until(nvim.underlined, lambda found: found == [])

    nvim.go_to(case.hovered, 3)
    until(lambda: nvim.lua("return vim.lsp.semantic_tokens.get_at_pos()"))
    assert case.hover in nvim.hover()
    assert case.hovered in nvim.completions()

    nvim.run(f"RulelsEvaluate {case.event}")
    nvim.sees_outcome(case.outcome)
    assert case.inline in " ".join(nvim.inline().values())


def test_evaluation_follows_the_text_and_keeps_the_cursor(routes):
    routes.go_to("sshd")
    window, cursor = routes.session.current.window, routes.session.current.window.cursor
    routes.run(f"RulelsEvaluate {SSH_LINE}")
    routes.sees_outcome("/var/log/ssh.log")
    assert (routes.session.current.window, window.cursor) == (window, cursor)
    assert routes.inline()[1].startswith("true")
    assert "other.log" in routes.dimmed()

    routes.keys("x")
    routes.sees_outcome("/var/log/other.log")
    assert routes.inline()[1].startswith("false")
    assert "ssh.log" in routes.dimmed()

    routes.keys("<C-w>j/other<CR><CR>")
    until(lambda: (routes.session.current.window, window.cursor) == (window, (4, 2)))
    routes.keys("<C-w>jq")
    until(lambda: len(routes.session.windows) == 1)
    assert routes.inline() == {}


def test_the_lens_needs_no_event(routes):
    until(lambda: routes.lua("return #vim.lsp.codelens.get(0)"))
    routes.lua("vim.lsp.codelens.run()")
    routes.sees_outcome("/var/log/")


def test_a_selection_is_evaluated_alone(nvim, tmp_path):
    write_files(tmp_path, {"sum.rel": 'Source = "Ж😀" and 40 + 2 > 1\n'})
    nvim.open("sum.rel")
    nvim.go_to("40")
    nvim.keys("v5l:RulelsEvaluate {}<CR>")
    nvim.sees_outcome("42")
    nvim.keys("0i  <Esc>f4a0<Esc>")
    nvim.sees_outcome("402")


def test_an_unnamed_buffer_is_evaluated(nvim):
    nvim.session.current.buffer[:] = ["EventID = 3"]
    nvim.run("set filetype=rel")
    until(nvim.is_attached)
    nvim.run('RulelsEvaluate {"EventID": 4}')
    nvim.sees_outcome("line 1")
    assert nvim.inline() == {1: "false  EventID = 4"}


def test_the_outcome_does_not_outlive_the_last_window_of_rules(routes):
    routes.run("tab split")
    routes.run(f"RulelsEvaluate {SSH_LINE}")
    routes.sees_outcome("/var/log/ssh.log")
    routes.run("quit")
    assert len(routes.session.windows) == 1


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


def test_an_edit_in_one_file_updates_the_diagnostics_of_another(nvim, tmp_path):
    main = 'template(name="A" type="string" string="x")\ninclude(file="rsyslog.d/*.conf")\n'
    write_files(tmp_path, {"rsyslog.conf": main, "rsyslog.d/a.conf": 'action(type="omfile" dynaFile="B")\n'})
    nvim.open("rsyslog.d/a.conf")
    until(nvim.underlined)
    nvim.open("rsyslog.conf")
    nvim.run('1s/"A"/"B"/')
    until(lambda: nvim.lua("return #vim.diagnostic.get(nil, { severity = 'ERROR' }) == 0"))


def test_the_settings_name_further_rule_files(nvim, tmp_path):
    write_files(tmp_path, {"rulels.toml": '[files]\n"*.cfg" = "rsyslog"\n', "routes.cfg": CASES[0].text})
    nvim.open("routes.cfg")
    assert until(nvim.underlined) == ["flie"]


def test_file_types_go_by_name_and_content(nvim, tmp_path):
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
        nvim.run(f"edit {name}")
        assert [nvim.option("filetype"), nvim.option("commentstring")] == options, name


def test_other_toml_files_are_left_alone(nvim, tmp_path):
    write_files(tmp_path, {"config.test.toml": "port = 1\n", "rsyslog.conf": ROUTES})
    nvim.run("edit config.test.toml")
    nvim.open("rsyslog.conf")
    nvim.run("buffer config.test.toml")
    assert not nvim.is_attached()


def test_health_and_help(routes):
    routes.run("checkhealth rulels")
    until(routes.text, lambda text: "OK rulels " in text and "buffers attached: 1" in text)
    routes.run("help :RulelsEvaluate")
    assert routes.session.current.buffer.name.endswith("rulels.txt")


def test_the_user_can_opt_out(program, tmp_path):
    with neovim.started(program, tmp_path, "vim.g.rulels_enable = false") as nvim:
        assert not nvim.lua("return vim.lsp.is_enabled('rulels')")


def test_health_says_how_to_install_a_missing_server(program, tmp_path):
    with neovim.started(program, tmp_path, "vim.lsp.config('rulels', { cmd = { 'no-rulels', 'server' } })") as nvim:
        nvim.run("checkhealth rulels")
        until(nvim.text, lambda text: "`no-rulels` was not found" in text and "pipx install" in text)


@pytest.mark.parametrize("folder", ["ops@site", "логи", "conf (copy)", "50% [old]#1"])
def test_an_included_file_keeps_its_errors_in_a_folder_of_any_name(nvim, tmp_path, folder):
    write_files(
        tmp_path / folder, {"rsyslog.conf": 'include(file="rsyslog.d/*.conf")\n', "rsyslog.d/a.conf": CASES[0].text}
    )
    counting = "return #vim.tbl_filter(function(d) return d.code == 'unknown-parameter' end, vim.diagnostic.get())"
    nvim.open(f"{folder}/rsyslog.conf")
    until(lambda: nvim.lua(counting) == 1)
    nvim.open(f"{folder}/rsyslog.d/a.conf")
    # The server answers in order, so it has published for the opened file when it has answered this.
    nvim.go_to(CASES[0].hovered, 3)
    nvim.hover()
    assert nvim.underlined() == ["flie"]

    nvim.run("s/flie/file/")
    until(lambda: nvim.lua(counting) == 0)
    nvim.run("undo")
    assert until(nvim.underlined) == ["flie"]


def test_completion_offers_what_fits_the_typed_text_and_goes_on_to_the_modules(routes):
    routes.lua("vim.lsp.completion.enable(true, vim.lsp.get_clients()[1].id, 0)")
    routes.run("set completeopt=menuone,noinsert")
    routes.keys("Goacti<C-x><C-o>")
    offered = until(routes.menu)
    assert offered[0].startswith("action")
    assert "else" not in offered
    routes.keys("<C-y>")
    until(routes.menu, lambda items: "omfile" in items)


def test_the_values_stay_while_the_rules_are_evaluated_again(routes):
    routes.run(f"RulelsEvaluate {SSH_LINE}")
    shown = until(routes.inline)
    marks = "vim.api.nvim_buf_get_extmarks(0, vim.api.nvim_create_namespace('rulels.inline'), 0, -1, {})"
    assert routes.lua(f"vim.cmd.doautocmd('TextChanged') return #{marks}") >= len(shown)


def test_fragments_are_recognised_and_files_of_other_programs_let_go(nvim, tmp_path):
    write_files(tmp_path, {"files/forward.conf": "*.* @@logs.example.com:514\n", "supervisor/rsyslog.conf": SUPERVISOR})
    nvim.open("files/forward.conf")
    assert nvim.option("filetype") == "rsyslog"
    nvim.run("edit supervisor/rsyslog.conf")
    until(lambda: nvim.option("filetype") == "conf" and not nvim.is_attached() and not nvim.underlined())


def test_a_code_is_explained_and_all_safe_fixes_are_one_command(nvim, tmp_path):
    write_files(tmp_path, {"a.rel": "EventID == 1 && EventID == 2;\n"})
    nvim.open("a.rel")
    until(nvim.underlined)
    nvim.run("RulelsExplain")
    assert nvim.lua("return vim.diagnostic.get(0)[1].code") in nvim.floating_text().split("\n")[0]
    nvim.run("RulelsFixAll")
    until(nvim.text, lambda text: text == "EventID = 1 and EventID = 2;\n")
