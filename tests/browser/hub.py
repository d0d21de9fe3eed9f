"""The teaching page's recipe against a real JupyterHub on loopback. It is run by name:

    pytest tests/browser/hub.py

It needs the `hub` extra, and npm's `configurable-http-proxy` on the PATH. Two students log in, and
one opens the link that the other has shared.
"""

import os
import re
import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from tests.browser import harness
from tests.browser.test_dashboard import field, type_in

MANUAL = (harness.ROOT / "docs" / "teaching.md").read_text(encoding="utf-8")
RECIPE = re.search(r"```python\n(from lattice_widgets.app.settings.*?)```", MANUAL, re.DOTALL)[1]
LINK = re.search(r"https://HUB/(hub/user-redirect/\S+)", MANUAL)[1]
HUB = """
c.JupyterHub.bind_url = "http://127.0.0.1:{port}"
c.JupyterHub.hub_bind_url = "http://127.0.0.1:{hub_port}"
c.JupyterHub.hub_connect_url = "http://127.0.0.1:{hub_port}"
c.ConfigurableHTTPProxy.api_url = "http://127.0.0.1:{api_port}"
c.JupyterHub.authenticator_class = "dummy"
c.Authenticator.allow_all = True
c.JupyterHub.spawner_class = "simple"
c.SimpleLocalProcessSpawner.home_dir_template = "{homes}/{{username}}"
c.Spawner.args = ["--allow-root"]
"""


@pytest.fixture(scope="module")
def hub(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hub")
    for name in ("ada", "ben"):
        shutil.copytree(harness.ROOT / "notebooks", folder / name / "notebooks")
        (folder / name / ".jupyter").mkdir()
        (folder / name / ".jupyter" / "jupyter_server_config.py").write_text(RECIPE)
    ports = {name: harness.free_port() for name in ("port", "hub_port", "api_port")}
    (folder / "jupyterhub_config.py").write_text(HUB.format(homes=folder, **ports))
    env = os.environ | {"PATH": f"{harness.BIN}{os.pathsep}{os.environ['PATH']}"}
    with subprocess.Popen([sys.executable, "-m", "jupyterhub"], cwd=folder, env=env) as process:
        try:
            for name in ("port", "hub_port"):
                harness.wait_until(lambda name=name: harness.is_listening(ports[name]), "the hub")
            yield f"http://127.0.0.1:{ports['port']}/"
        finally:
            process.terminate()


def log_in(browser, link, name):
    page = harness.new_page(browser)
    harness.wait_until(lambda: page.goto(link).ok, "the hub to have its route")
    page.get_by_label("Username").fill(name)
    page.get_by_label("Password").fill("any")
    page.get_by_role("button", name="Sign in").click()
    page.wait_for_url(re.compile(f"/user/{name}/voila/"))
    page.faults.clear()  # the hub's own pages are not ours to judge
    harness.wait_for_plots(page)
    return page


def test_two_students_share_a_lens_and_keep_their_own_pages(browser, hub):
    ada = log_in(browser, hub + LINK, "ada")
    type_in(ada, "half spacing", 1.5)
    expect(ada).to_have_url(re.compile("omega=1.5"))
    ada.get_by_role("button", name="Share").click()
    link = ada.get_by_role("textbox", name="Link").input_value()
    assert link == f"{hub}{LINK}?lattice=square&omega=1.5"

    ben = log_in(browser, link, "ben")
    expect(field(ben, "half spacing")).to_have_value("1.5")
    type_in(ben, "half spacing", 1.2)
    expect(ben.locator(".lw-status")).to_contain_text("dense")
    expect(ada.locator(".lw-status")).to_contain_text("sparse")

    ben.get_by_role("link", name="Learn").click()
    ben.get_by_role("link", name="What is a gravitational lens?").click()
    ben.get_by_role("button", name="Set up and show").first.click()
    expect(ben.locator(".lw-panel-from-the-side")).to_be_visible()
    assert not ada.faults + ben.faults
