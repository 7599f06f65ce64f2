from pathlib import Path

import pytest

from tests.editors import neovim, vscode
from tests.editors.cases import SERVER


def pytest_collection_modifyitems(items):
    """Neovim's tests go first: once the browser has started, its event loop keeps pynvim from running one."""
    places = [at for at, item in enumerate(items) if item.path.is_relative_to(Path(__file__).parent)]
    ordered = sorted((items[at] for at in places), key=lambda item: "browser" in item.fixturenames)
    for at, item in zip(places, ordered, strict=True):
        items[at] = item


@pytest.fixture(params=["nvim", "nvim-0.12"])
def program(request):
    return request.param


@pytest.fixture
def nvim(program, tmp_path):
    with neovim.started(program, tmp_path) as running:
        yield running
        assert running.session.vvars["errmsg"] == ""


@pytest.fixture(scope="package")
def browser():
    with vscode.browser() as running:
        yield running


@pytest.fixture(scope="package")
def shared_vscode(browser, tmp_path_factory):
    """One VS Code serves most tests, as it is slow to start."""
    folder = tmp_path_factory.mktemp("workspace")
    # No setting names the server: the extension has to find it here.
    (folder / ".venv" / "bin").mkdir(parents=True)
    (folder / ".venv" / "bin" / "rulels").symlink_to(SERVER)
    # The Problems view then lists just the files of the test at hand.
    settings = {"rulels.checkClosedFiles": False}
    with vscode.started(browser, tmp_path_factory.mktemp("vscode"), folder, settings) as running:
        yield running


@pytest.fixture
def editor(shared_vscode, tmp_path):
    """VS Code. A picture of its screen at the end of the test is left in the test's folder."""
    yield shared_vscode
    shared_vscode.page.screenshot(path=tmp_path / "screen.png")
    shared_vscode.close_all()
