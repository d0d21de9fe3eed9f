"""Starts each visitor's kernel by a fork of a warm parent, or else as Jupyter usually does."""

import asyncio
import contextlib
import json
import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from typing import Any, ClassVar

import psutil
from jupyter_client.connect import KernelConnectionInfo
from jupyter_client.provisioning import LocalProvisioner

#: Its name among the entry points, in pyproject.toml.
NAME = "lattice-widgets-provisioner"
KERNEL_COMMAND = [sys.executable, "-P", "-m", "lattice_widgets.app.kernel"]
_PARENT_TIMEOUT = 60  # seconds for the parent to load and to answer, on a crowded machine
_RETRY_AFTER = 60  # seconds of cold starts before another parent is tried


def can_fork() -> bool:
    """macOS's own libraries may crash after a fork, and Windows has none."""
    return sys.platform == "linux" and os.environ.get("LATTICE_WIDGETS_FORK") != "0"


class WarmParent:
    """The server's end of `warm_parent`. One that has died is replaced when next needed."""

    def __init__(self) -> None:
        self._server_pipe = os.pipe()
        self._lock = asyncio.Lock()
        self._next_try = 0.0
        self._start()

    async def fork(self, arguments: list[str], env: dict[str, str], cwd: str) -> int | None:
        """The process id of a new kernel, or None if no parent will give one."""
        request = json.dumps({"arguments": arguments, "env": env, "cwd": cwd}).encode() + b"\n"
        async with self._lock:
            if time.monotonic() < self._next_try:
                return None
            for _ in range(2):
                if self._process.returncode is not None:
                    self._start()
                with contextlib.suppress(OSError, ValueError):  # a timeout, or no answer
                    return await asyncio.wait_for(self._ask(request), _PARENT_TIMEOUT)
                self._stop()
            self._next_try = time.monotonic() + _RETRY_AFTER
            return None

    def close(self) -> None:
        self._stop()
        for end in self._server_pipe:
            os.close(end)

    async def _ask(self, request: bytes) -> int:
        loop = asyncio.get_running_loop()
        await loop.sock_sendall(self._channel, request)
        return int(await loop.sock_recv(self._channel, 64))

    def _start(self) -> None:
        self._channel, theirs = socket.socketpair()
        self._channel.setblocking(False)
        with theirs:
            ends = theirs.fileno(), self._server_pipe[0]
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "lattice_widgets.app.warm_parent", *map(str, ends)],
                stdin=subprocess.DEVNULL,
                pass_fds=ends,
                start_new_session=True,  # Ctrl-C is for the server, which ends the rest in order.
            )

    def _stop(self) -> None:
        self._channel.close()
        self._process.kill()
        self._process.wait()


class ForkedProcess:
    """As much of `subprocess.Popen` as a provisioner uses, for a process that is not our child."""

    stdin = stdout = stderr = None

    def __init__(self, pid: int) -> None:
        self.pid = pid
        self._process = psutil.Process(pid)

    def poll(self) -> int | None:
        """Only a parent learns the true exit status."""
        with contextlib.suppress(psutil.NoSuchProcess):
            if self._process.is_running() and self._process.status() != psutil.STATUS_ZOMBIE:
                return None
        return 0

    def wait(self) -> int:
        """The provisioner has already polled until the end."""
        return 0

    def send_signal(self, number: int) -> None:
        with contextlib.suppress(psutil.NoSuchProcess):  # psutil knows an id that was used again
            self._process.send_signal(number)


class ForkingProvisioner(LocalProvisioner):
    """Forks while `warm_kernels` lasts."""

    warm_parent: ClassVar[WarmParent | None] = None

    async def launch_kernel(self, cmd: list[str], **options: Any) -> KernelConnectionInfo:
        env = dict(options.get("env") or os.environ)
        cwd = str(options.get("cwd") or os.curdir)
        parent = self.warm_parent
        if parent and (pid := await parent.fork(cmd[len(KERNEL_COMMAND) :], env, cwd)):
            with contextlib.suppress(psutil.NoSuchProcess):
                self.process = ForkedProcess(pid)  # type: ignore[assignment]
                self.pid, self.pgid = pid, None  # type: ignore[assignment]
                return self.connection_info
        return await super().launch_kernel(cmd, **options)


@contextlib.contextmanager
def warm_kernels() -> Iterator[None]:
    """Keep a warm parent, where forking is safe."""
    ForkingProvisioner.warm_parent = parent = WarmParent() if can_fork() else None
    try:
        yield
    finally:
        ForkingProvisioner.warm_parent = None
        if parent:
            parent.close()
