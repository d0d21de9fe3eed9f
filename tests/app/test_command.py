import asyncio
import errno
import json
import os
import re
import signal
import socket
import subprocess
import sys
import tomllib
import urllib.error
import urllib.request

import nbformat
import psutil
import pytest
from nbclient import NotebookClient
from traitlets.config import Config
from voila.execute import VoilaExecutor

from lattice_widgets.app import command
from lattice_widgets.app.server import OwnKernel
from lattice_widgets.app.settings import configure
from tests.browser.harness import BIN, PATIENCE, ROOT, is_alive, serving, wait_until

pytestmark = pytest.mark.skipif(os.name != "posix", reason="these send POSIX signals")
WIDGET = "application/vnd.jupyter.widget-view+json"


def run(*arguments):
    argv = [BIN / "lattice-widgets", *arguments]
    return subprocess.run(argv, capture_output=True, text=True, timeout=PATIENCE)


def get(url, **headers):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    return opener.open(urllib.request.Request(url, headers=headers), timeout=PATIENCE)


def test_help_names_every_option():
    result = run("--help")
    assert result.returncode == 0
    assert {"--port", "--no-browser", "--ip", "--allow-host", "--version"} <= set(
        result.stdout.split()
    )
    assert "no login" in " ".join(result.stdout.split())


def test_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert run("--version").stdout == f"lattice-widgets {version}\n"


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("--port=http", "from 0 to 65535"),
        ("--port=-1", "from 0 to 65535"),
        ("--port=65536", "from 0 to 65535"),
        ("--max-visitors=0", "1 or more"),
        ("--token=", "give letters"),
        ("--ip=", "give an address"),
        ("--ip=127..0.1", "cannot listen on '127..0.1'"),
    ],
)
def test_a_bad_option_gets_a_sentence(argument, message):
    result = run("--no-browser", argument)
    assert result.returncode != 0
    assert message in result.stderr
    assert "Traceback" not in result.stderr


def test_a_busy_port_is_refused_and_not_swapped_for_another():
    with socket.create_server(("127.0.0.1", 0)) as holder:
        port = holder.getsockname()[1]
        result = run("--no-browser", f"--port={port}")
    assert result.returncode == 1
    assert result.stderr.startswith(f"lattice-widgets: port {port} is already in use.")


def test_a_forbidden_port_is_explained(monkeypatch, capsys):
    def refuse(port, ip):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(command, "bind_sockets", refuse)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    with pytest.raises(SystemExit):
        command.main(["--port=80"])
    assert "may not listen on port 80" in capsys.readouterr().err


def test_with_no_options_it_finds_a_free_port_on_loopback_and_opens_the_browser(tmp_path):
    opened = tmp_path / "opened"
    with socket.create_server(("127.0.0.1", 0)) as holder:
        busy = holder.getsockname()[1]
        script = f"from lattice_widgets.app import command as c; c.DEFAULT_PORT = {busy}; c.main()"
        browser = {"BROWSER": f"sh -c 'echo $0 > {opened}' %s"}
        with subprocess.Popen(
            [sys.executable, "-c", script], env=os.environ | browser, stdout=subprocess.PIPE
        ) as server:
            try:
                address = wait_until(lambda: opened.exists() and opened.read_text(), "the browser")
                (listener,) = psutil.Process(server.pid).net_connections()
            finally:
                server.terminate()
            assert address.strip() in server.stdout.read().decode()
    assert listener.laddr.port != busy
    assert address == f"http://127.0.0.1:{listener.laddr.port}/\n"
    assert listener.laddr.ip == "127.0.0.1"


def test_it_ignores_the_users_jupyter_set_up_and_ends_cleanly_on_ctrl_c(tmp_path):
    spec = tmp_path / "data" / "kernels" / "python3"
    spec.mkdir(parents=True)
    foreign = {"argv": ["false"], "display_name": "Another Python", "language": "python"}
    (spec / "kernel.json").write_text(json.dumps(foreign))
    folder, temporary = tmp_path / "a földer", tmp_path / "temporary"
    folder.mkdir()
    temporary.mkdir()
    (folder / "voila.json").write_text('{"VoilaConfiguration": {"template": "missing"}}')
    (folder / "numpy.py").write_text("raise SystemExit")
    (folder / "private.png").write_text("not for visitors")

    env = {"JUPYTER_PATH": str(tmp_path / "data"), "TMPDIR": str(temporary)}
    with serving("lattice-widgets", cwd=folder, env=env) as server:
        assert WIDGET in get(server.url).read().decode()
        for name in ("private.png", "command.py", "dashboard.ipynb"):
            with pytest.raises(urllib.error.HTTPError, match=r"40[34]"):
                get(server.url + name)
        (kernel,) = server.kernels()
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(PATIENCE) == 0
        assert not is_alive(kernel)
        assert "Traceback" not in server.log
    assert len(list(folder.iterdir())) == 3
    assert not list(temporary.iterdir())


def test_sigterm_ends_it_cleanly_while_a_page_is_starting():
    with serving("lattice-widgets") as server, get(server.url) as page:
        # The first thing that a visitor gets, before Python has started for them.
        assert any(b'id="lattice-splash"' in line for line in page)
        (kernel,) = wait_until(server.kernels, "the kernel")
        server.process.terminate()
        assert server.process.wait(PATIENCE) == 0
        assert not is_alive(kernel)
        assert re.fullmatch(rf"Lattice Widgets is at {server.url} .*\n", server.log)


def test_sigterm_ends_it_cleanly_while_it_is_starting():
    with serving("lattice-widgets") as server:
        server.process.terminate()
        assert server.process.wait(PATIENCE) == 0
        assert "Traceback" not in server.log


def test_the_kernel_of_a_page_that_vanished_is_ended():
    script = (
        "from lattice_widgets.app import command, server;server.ABANDONED_AFTER = 6; command.main()"
    )
    with serving(sys.executable, "-c", script) as server:
        assert WIDGET in get(server.url).read().decode()
        wait_until(lambda: not server.kernels(), "the kernel to be ended")


def test_a_server_that_falls_behind_its_kernel_still_sends_the_output(tmp_path):
    class BusyExecutor(VoilaExecutor):
        async def _async_poll_output_msg(self, *arguments):
            await asyncio.sleep(5)  # longer than the default patience
            return await super()._async_poll_output_msg(*arguments)

    configure(config := Config(), abandoned_after=90)
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("6 * 7")])
    executor = BusyExecutor(notebook, config=config)
    executor.km = executor.create_kernel_manager()
    executor.km.kernel_spec_manager = OwnKernel()
    NotebookClient.execute(executor, cwd=tmp_path, cleanup_kc=True)
    assert [output.data["text/plain"] for output in notebook.cells[0].outputs] == ["42"]


def test_on_loopback_it_answers_only_to_its_own_names():
    icon = "voila/templates/lattice-widgets/static/icon.svg"
    with serving("lattice-widgets", "--allow-host=https://Lensing.example:443/") as server:
        for host in ("localhost", "LOCALHOST:9000", "127.0.0.1", "[::1]:80", "lensing.example"):
            assert get(server.url + icon, Host=host).status == 200
        for host in ("other.example", "localhost.other.example", "127.0.0.1.other.example:80"):
            for path in ("", icon, "api/kernels/1/channels"):
                with pytest.raises(urllib.error.HTTPError, match="403") as refusal:
                    get(server.url + path, Host=host)
                assert b"--allow-host" in refusal.value.read()
        assert not server.kernels()


@pytest.mark.skipif(sys.platform != "linux", reason="reads another process's limits")
def test_it_makes_room_for_a_class_where_few_files_may_be_open():
    script = (
        "import resource; resource.setrlimit(resource.RLIMIT_NOFILE, (256, 4000));"
        "from lattice_widgets.app import command; command.main()"
    )
    with serving(sys.executable, "-c", script) as server:
        wait_until(lambda: server.log, "the server")
        assert psutil.Process(server.process.pid).rlimit(psutil.RLIMIT_NOFILE) == (4000, 4000)


def test_it_serves_the_lessons_and_no_other_file(app):
    assert get(app.url + "learn").url == app.url + "learn/lessons.ipynb"
    assert "For teachers" in get(app.url + "learn/teachers.ipynb").read().decode()
    for path in (
        "learn/paper.ipynb",
        "learn/../pyproject.toml",
        "learn/%2e%2e/docs/figures/cells.png",
        "learn/lessons.ipynb/",
        "voila/files/lessons.ipynb",
        "voila/render/paper.ipynb",
        "voila/tree",
        "voila/api/contents",
    ):
        with pytest.raises(urllib.error.HTTPError, match="404"):
            get(app.url + path)
