"""A visitor with no browser, who speaks the kernel's websocket protocol as a page does."""

import json
import re
import struct
import time
import uuid
from itertools import pairwise

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

PROTOCOL = "v1.kernel.websocket.jupyter.org"
PATIENCE = 120  # seconds


def _packed(parts):
    offsets = [8 * (len(parts) + 2)]
    for part in parts:
        offsets.append(offsets[-1] + len(part))
    return struct.pack(f"<{len(offsets) + 1}Q", len(offsets), *offsets) + b"".join(parts)


def _unpacked(message):
    (count,) = struct.unpack_from("<Q", message)
    return [message[a:b] for a, b in pairwise(struct.unpack_from(f"<{count}Q", message, 8))]


def cookies_of(reply):
    return "; ".join(each.partition(";")[0] for each in reply.headers.get_list("Set-Cookie"))


class Visitor:
    def __init__(self, url):
        self.url, self.session = url, uuid.uuid4().hex
        self._http = AsyncHTTPClient(force_instance=True)

    async def fetch(self, path, **options):
        return await self._http.fetch(self.url + path, request_timeout=PATIENCE, **options)

    async def arrive(self, page=""):
        """Load a page, connect to its kernel, and fetch the state of its widgets."""
        reply = await self.fetch(page)
        self.html = reply.body.decode()
        self.kernel_id = re.search(r'"kernelId": "(.*?)"', self.html)[1]
        self._cookies = cookies_of(reply)
        address = f"ws{self.url[4:]}api/kernels/{self.kernel_id}/channels?session_id={self.session}"
        request = HTTPRequest(address, headers={"Cookie": self._cookies}, request_timeout=PATIENCE)
        self.socket = await websocket_connect(
            request, subprotocols=[PROTOCOL], compression_options={}
        )
        control = {"comm_id": uuid.uuid4().hex, "data": {}}
        opening = control | {"target_name": "jupyter.widget.control"}
        await self.ask("comm_open", opening, {"version": "1.0.0"})
        (answer,) = await self.ask("comm_msg", control | {"data": {"method": "request_states"}})
        self.widgets = {id: each["state"] for id, each in answer["data"]["states"].items()}
        for id, state in self.widgets.items():
            if "listener" in state:
                await self.set(id, listener=self.session)
            if "loaded" in state:
                await self.set(id, loaded=True)
        return self

    def find(self, **wanted):
        return next(id for id, state in self.widgets.items() if wanted.items() <= state.items())

    async def set(self, id, **values):
        update = {"method": "update", "state": values, "buffer_paths": []}
        return await self.ask("comm_msg", {"comm_id": id, "data": update})

    async def move_slider(self, index):
        """The seconds until the kernel has sent its drawing, and the ω that its link then has."""
        start = time.perf_counter()
        answers = await self.set(self.find(description="ω slider"), value=index)
        return time.perf_counter() - start, float(re.search(r"omega=([\d.]+)", str(answers))[1])

    async def ask(self, kind, content, metadata=None):
        """Send a message, and return the widgets' messages that it causes."""
        header = {"msg_id": uuid.uuid4().hex, "msg_type": kind, "session": self.session}
        header |= {"username": "", "version": "5.3", "date": "2026-01-01T00:00:00Z"}
        parts = [json.dumps(part).encode() for part in (header, {}, metadata or {}, content)]
        await self.socket.write_message(_packed([b"shell", *parts]), binary=True)
        answers = []
        while (message := await self.socket.read_message()) is not None:
            _, theirs, parent, _, body = _unpacked(message)[:5]
            if header["msg_id"].encode() in parent:
                if json.loads(theirs)["msg_type"] == "comm_msg":
                    answers.append(json.loads(body))
                elif json.loads(body).get("execution_state") == "idle":
                    return answers
        raise ConnectionError("the server closed the connection")

    async def leave(self):
        token = re.search("_xsrf=([^;]*)", self._cookies)[1]
        headers = {"Cookie": self._cookies, "X-XSRFToken": token}
        await self.fetch(
            f"voila/api/shutdown/{self.kernel_id}", method="POST", body="", headers=headers
        )
        self.socket.close()
        self._http.close()
