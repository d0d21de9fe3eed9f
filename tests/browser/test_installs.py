"""Binder's steps replayed in a new environment, and the command as a wheel or git installs it."""

import os
import shutil
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from playwright.sync_api import expect

from tests.browser import harness

BINDER = harness.ROOT / "binder"
BASE_URL = "/user/student/"


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository of what is in the work tree, committed or not."""
    folder = tmp_path_factory.mktemp("repository")
    for name in ("lattice_widgets", "binder", "notebooks"):
        shutil.copytree(harness.ROOT / name, folder / name)
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(harness.ROOT / name, folder)
    author = ["-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=no"]
    for step in (["init"], ["add", "."], [*author, "commit", "-m", "Test"]):
        run("git", *step, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def scripts(browser, repository, tmp_path_factory):
    """The bin folder of a new environment, built as Binder builds one."""
    folder = tmp_path_factory.mktemp("environment") / "bin"
    run(sys.executable, "-m", "venv", folder.parent)
    env = os.environ | {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"}
    run(folder / "pip", "install", "--no-compile", "-r", "binder/requirements.txt", cwd=repository)
    run(repository / "binder" / "postBuild", cwd=repository, env=env)
    return folder


def run(*argv, **options):
    result = subprocess.run(argv, capture_output=True, text=True, timeout=900, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


def open_the_first_lesson(page):
    page.get_by_role("link", name="Learn").click()
    page.get_by_role("link", name="What is a gravitational lens?").click()
    page.get_by_role("button", name="Set up and show").first.click()
    expect(page.locator(".lw-panel-from-the-side")).to_be_visible()
    expect(page.get_by_role("link", name="Next").first).to_be_visible()


def test_the_pins_are_exact_and_agree_with_the_package():
    lines = (BINDER / "requirements.txt").read_text().splitlines()
    pins = dict(line.split("==") for line in lines if not line.startswith("#"))
    project = tomllib.loads((harness.ROOT / "pyproject.toml").read_text())["project"]
    for needed in map(
        Requirement, project["dependencies"] + project["optional-dependencies"]["lab"]
    ):
        assert pins[needed.name] in needed.specifier
    name, version = (BINDER / "runtime.txt").read_text().strip().split("-")
    assert version in Requirement(name + project["requires-python"]).specifier


def test_repo2docker_accepts_the_folder(repository):
    user = ["--user-id=1000", "--user-name=student"]
    dockerfile = run(
        sys.executable, "-m", "repo2docker", "--no-build", "--debug", *user, repository
    )
    assert "python=3.11" in dockerfile
    assert 'install --no-cache-dir -r "binder/requirements.txt"' in dockerfile
    assert "./binder/postBuild" in dockerfile


@pytest.mark.installs
def test_on_binder_the_app_and_jupyterlab_work_under_a_base_url(scripts, repository, visit):
    options = [
        *harness.QUIET_LAB,
        f"--ServerApp.base_url={BASE_URL}",
        "--IdentityProvider.token=key",
    ]
    binder = {
        "JUPYTERHUB_SERVICE_PREFIX": BASE_URL,
        "BINDER_LAUNCH_HOST": "http://127.0.0.1/",
        "BINDER_REQUEST": "v2/gh/owner/repository/main",
    }
    options.remove("--IdentityProvider.token=")
    with harness.serving(scripts / "jupyter-lab", *options, cwd=repository, env=binder) as server:
        base = server.url.rstrip("/") + BASE_URL
        page = visit(
            "lattice=honeycomb&token=key", url=f"{base}voila/render/notebooks/dashboard.ipynb"
        )
        page.get_by_role("button", name="Share").click()
        link = page.get_by_role("textbox", name="Link").input_value()
        assert link.startswith(
            "http://127.0.0.1/v2/gh/owner/repository/main?urlpath="
            "voila%2Frender%2Fnotebooks%2Fdashboard.ipynb%3Flattice%3Dhoneycomb"
        )
        assert "key" not in link
        assert len(server.kernels()) == 1

        page.keyboard.press("Escape")
        open_the_first_lesson(page)

        page.goto(f"{base}lab")
        expect(page.locator(".jp-DirListing")).to_contain_text("notebooks")
        harness.wait_until(lambda: not server.kernels(), "the dashboard's kernel to end")
        harness.leave(page)


@pytest.mark.installs
def test_the_command_runs_from_a_git_url_away_from_the_checkout(scripts, repository, visit):
    """pip builds a wheel from the clone, so this is the wheel's test too."""
    run(scripts / "pip", "install", "--force-reinstall", "--no-deps", f"git+{repository.as_uri()}")
    with harness.serving(scripts / "lattice-widgets") as server:
        page = visit(url=server.url)
        expect(page.locator(".lw-status")).to_contain_text("4 positive images")
        open_the_first_lesson(page)
        harness.leave(page)
