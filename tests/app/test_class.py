"""Many visitors on one server: forked kernels, the limit on their number, and the token."""

import asyncio
import gzip
import os
import re
import socket
import subprocess
import sys
import urllib.error
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from tornado.httpclient import HTTPClientError

from lattice_widgets.app import admission, announcement
from tests.app.light_client import Visitor, cookies_of
from tests.app.test_command import WIDGET, get
from tests.browser.harness import is_alive, serving, wait_until

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="kernels are forked only on Linux")


def run(coroutine):
    """In a thread, since Playwright may be keeping an event loop in this one."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(asyncio.run, coroutine).result()


async def works(visitor, index):
    return (await visitor.move_slider(index))[1] == pytest.approx(0.3 + index / 100)


@on_linux
def test_forked_kernels_share_nothing_and_outlive_each_other_and_their_parent():
    async def visits(server):
        one, two = await asyncio.gather(*(Visitor(server.url).arrive(f"?seed={n}") for n in (5, 6)))
        parent, kernels = server.warm_parent(), [server.kernel(v.kernel_id) for v in (one, two)]
        assert [kernel.ppid() for kernel in kernels] == [parent.pid] * 2
        assert "seed=5" in str(one.widgets) and "seed=5" not in str(two.widgets)
        assert one.widgets.keys().isdisjoint(two.widgets)
        kernels[0].kill()
        parent.kill()
        wait_until(lambda: not is_alive(parent), "the parent to end")
        assert await works(two, 110)
        three = await Visitor(server.url).arrive()
        assert server.kernel(three.kernel_id).ppid() == server.warm_parent().pid != parent.pid
        assert "seed=" not in three.widgets[three.find(wants_link=False)]["query"]
        assert await works(three, 120)
        return [server.warm_parent(), kernels[1], *server.kernels()]

    with serving("lattice-widgets") as server:
        processes = run(visits(server))
        server.process.kill()  # with no chance to end them itself
        wait_until(lambda: not any(map(is_alive, processes)), "every process to end")


@on_linux
def test_a_fork_draws_its_own_random_numbers():
    script = """
import asyncio, os, random, sys, numpy
from lattice_widgets.app import warm_parent
draws = lambda: b"%r %r " % (random.random(), numpy.random.random())
warm_parent.run_kernel = lambda _: os.write(1, draws())
numpy.random.seed(1), random.seed(1)
warm_parent.main()
"""
    ours, theirs = socket.socketpair()
    with ours, theirs:
        ours.sendall(b'{"arguments": [], "env": {}, "cwd": "."}\n' * 2)
        ours.shutdown(socket.SHUT_WR)
        ends = theirs.fileno(), os.pipe()[0]
        printed = subprocess.check_output(
            [sys.executable, "-c", script, *map(str, ends)], pass_fds=ends
        )
    assert len(set(printed.split())) == 4


@on_linux
def test_an_idle_parent_loads_the_compiled_loops_and_they_work_in_a_fork():
    script = """
import os, socket, sys
import lattice_widgets as lw
from lattice_widgets.app import warm_parent
from lattice_widgets.lensing.compiling import loops_are_loaded

def visit():
    ours.sendall(b'{"arguments": [], "env": {}, "cwd": "."}\\n')
    ours.shutdown(socket.SHUT_WR)

def kernel(_):
    cell = lw.magnification_map(lw.Lens(lw.Lattice.square(kappa_star=0.5)), shape=(200, 200))
    print(loops_are_loaded(), round(cell.values.mean(), 6), flush=True)

ours, theirs = socket.socketpair()
sys.argv[1:] = theirs.fileno(), os.pipe()[0]
warm_parent.run_kernel = kernel
warm_parent._FOR_STAR_FIELDS = (visit, *warm_parent._FOR_STAR_FIELDS)
warm_parent.main()
"""
    fast = os.environ | {"LATTICE_WIDGETS_FAST": "1"}
    subprocess.run(
        [sys.executable, "-m", "lattice_widgets.lensing.compiling"], env=fast, check=True
    )
    assert subprocess.check_output([sys.executable, "-c", script], env=fast) == b"True 4.0\n"


@pytest.mark.exhaustive(but_for="the parent fails")
@pytest.mark.parametrize("cause", ["switched off", "the parent fails"])
def test_without_a_warm_parent_kernels_start_cold(cause):
    script = (
        "from lattice_widgets.app import command, provisioner;"
        "provisioner.WarmParent._ask = lambda *_: int('');command.main()"
    )
    program = ["lattice-widgets"] if cause == "switched off" else [sys.executable, "-c", script]

    async def visit(server):
        assert await works(await Visitor(server.url).arrive(), 100)

    with serving(
        *program, env={"LATTICE_WIDGETS_FORK": "0"} if len(program) == 1 else {}
    ) as server:
        run(visit(server))
        assert [kernel.ppid() for kernel in server.kernels()] == [server.process.pid]


def test_a_full_room_asks_the_next_to_wait_and_a_loop_of_requests_cannot_hold_it():
    script = (
        "from lattice_widgets.app import admission as a, command;"
        "a.ABANDONED_IF_AWAITED, a.ABANDONED, a.RETRY = 1, 600, 1; command.main()"
    )

    async def visits(server):
        seated, looper = await Visitor(server.url).arrive(), Visitor(server.url)
        codes = [(await looper.fetch("", raise_error=False)).code for _ in range(3)]
        assert codes == [200, 503, 503] and len(server.kernels()) == 2

        student = Visitor(server.url)
        refusal = await student.fetch("learn/lessons.ipynb", raise_error=False)
        assert b'http-equiv="refresh"' in refusal.body and refusal.headers["Retry-After"]
        await asyncio.sleep(1.2)
        assert (await looper.fetch("", raise_error=False)).code == 503
        cookie = {"Cookie": cookies_of(refusal)}
        assert (await student.fetch("", headers=cookie)).code == 200
        wait_until(lambda: len(server.kernels()) == 2, "the abandoned kernel to end")

        assert await works(seated, 100)  # Someone who is connected is never turned out.
        await seated.leave()
        assert (await looper.fetch("")).code == 200

    with serving(sys.executable, "-c", script, "--max-visitors=2") as server:
        run(visits(server))


@pytest.mark.parametrize(
    ("memory", "forked", "expected"), [(8.6e9, True, 103), (8.6e9, False, 43), (1e7, True, 1)]
)
def test_the_default_limit_follows_the_memory(memory, forked, expected, monkeypatch):
    monkeypatch.setattr(admission.psutil, "virtual_memory", lambda: SimpleNamespace(total=memory))
    monkeypatch.setattr(admission.Path, "read_text", lambda _: "max")
    assert admission.default_max_visitors(forked=forked) == expected


def test_with_a_token_only_its_link_lets_anyone_in():
    icon = "voila/templates/lattice-widgets/static/icon.svg"

    async def visit(server):
        visitor = await Visitor(server.url).arrive(f"?token={token}")  # whose socket has the cookie
        assert await works(visitor, 100)
        for path in ("", "?token=wrong", "?token=%FF", icon, f"api/kernels/{visitor.kernel_id}"):
            with pytest.raises(HTTPClientError, match="403"):
                await visitor.fetch(path)

    with serving("lattice-widgets", "--token") as server:
        token = wait_until(lambda: re.search(r"/\?token=(\w{12}) ", server.log), "the link")[1]
        run(visit(server))
        assert len(server.kernels()) == 1


def test_beyond_loopback_it_prints_a_link_for_students_and_offers_a_token(monkeypatch, capsys):
    """Nothing listens: the socket and the machine's networks are mocks."""
    listener = SimpleNamespace(getsockname=lambda: ("0.0.0.0", 8866), family=socket.AF_INET)
    networks = {"lo": "127.0.0.1", "wlan": "192.0.2.7", "unplugged": "192.0.2.8"}
    addresses = {
        n: [SimpleNamespace(address=a, family=socket.AF_INET)] for n, a in networks.items()
    }
    states = {name: SimpleNamespace(isup=name != "unplugged") for name in networks}
    monkeypatch.setattr(announcement.psutil, "net_if_addrs", lambda: addresses)
    monkeypatch.setattr(announcement.psutil, "net_if_stats", lambda: states)
    assert announcement.announce(listener, "abc", 9) == "http://127.0.0.1:8866/?token=abc"
    printed = capsys.readouterr().out
    assert re.findall("Students can open (.*)", printed) == ["http://192.0.2.7:8866/?token=abc"]
    announcement.announce(listener, None, 9)
    assert "--token" in capsys.readouterr().out


def test_scripts_are_compressed_and_kept_and_the_page_is_not_kept(app):
    page = get(app.url)
    text = page.read().decode()
    assert WIDGET in text and "no-store" in page.headers["Cache-Control"]
    script = app.url + re.search(r'src="/(voila/static-.*?/voila.js)"', text)[1]
    packed, plain = get(script, **{"Accept-Encoding": "gzip"}), get(script)
    assert gzip.decompress(packed.read()) == plain.read()
    assert "immutable" in packed.headers["Cache-Control"]
    with pytest.raises(urllib.error.HTTPError, match=r"40[34]"):
        get(script.replace("voila.js", "..%2F..%2Fconf.json"))


def test_templates_are_compiled_once(tmp_path):
    """This guards the way in to Voilà's Jinja environment."""
    with serving("lattice-widgets", env={"TMPDIR": str(tmp_path)}) as server:
        assert "For teachers" in get(server.url + "learn/teachers.ipynb").read().decode()
        assert len(list(tmp_path.glob("lattice-*/__jinja2_*.cache"))) > 5
