"""A slow or broken network on loopback: a proxy that delays bytes, counts them, or loses them."""

import asyncio
import contextlib
import threading
import time
from urllib.parse import urlsplit


class Proxy:
    def __init__(self, url, round_trip=0.0):
        self.port, self.round_trip = urlsplit(url).port, round_trip
        self.downloaded = 0
        self._era = 0
        self._refusing = False
        self._writers = set()

    def __enter__(self):
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        starting = asyncio.start_server(self._connect, "127.0.0.1", 0)
        self._server = asyncio.run_coroutine_threadsafe(starting, self._loop).result()
        self.url = f"http://127.0.0.1:{self._server.sockets[0].getsockname()[1]}/"
        return self

    def __exit__(self, *_):
        asyncio.run_coroutine_threadsafe(self._end(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def cut(self):
        """Close every connection and refuse new ones, as while a phone sleeps."""
        self._refusing = True
        for writer in list(self._writers):
            self._loop.call_soon_threadsafe(writer.close)

    def mend(self):
        self._refusing = False

    def go_silent(self):
        """Leave today's connections open but carry nothing on them, as when a network changes."""
        self._era += 1

    async def _end(self):
        self._server.close()
        for writer in list(self._writers):
            writer.close()
        await asyncio.gather(
            *asyncio.all_tasks() - {asyncio.current_task()}, return_exceptions=True
        )

    async def _connect(self, reader, writer):
        if self._refusing:
            return writer.close()
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self.port)
        self._writers |= {writer, far_writer}
        await asyncio.gather(self._carry(reader, far_writer, 0), self._carry(far_reader, writer, 1))
        self._writers -= {writer, far_writer}

    async def _carry(self, reader, writer, counts):
        era, queue = self._era, asyncio.Queue()

        async def deliver():
            while (due := await queue.get()) is not None:
                await asyncio.sleep(due[0] - time.monotonic())
                if not writer.is_closing():
                    writer.write(due[1])
            writer.close()

        delivering = asyncio.create_task(deliver())
        with contextlib.suppress(OSError):
            while data := await reader.read(1 << 16):
                if era == self._era:
                    self.downloaded += counts * len(data)
                    queue.put_nowait((time.monotonic() + self.round_trip / 2, data))
        queue.put_nowait(None)
        await delivering
