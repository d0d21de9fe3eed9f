"""The `lattice-widgets` command: read the options, take the port, then serve."""

import argparse
import errno
import re
import secrets
import signal
import socket
from collections.abc import Sequence
from urllib.parse import urlsplit

from tornado.netutil import bind_sockets

import lattice_widgets
from lattice_widgets.app.warm_up import compiling_in_background

DEFAULT_PORT = 8866
_SPARE_PORTS = 50


def main(argv: Sequence[str] | None = None) -> int:
    """Serve the dashboard until Ctrl-C or SIGTERM, and return the exit status."""
    parser = _parser()
    options = parser.parse_args(argv)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        try:
            sockets = _listen(options.ip, options.port)
        except (OSError, UnicodeError) as error:
            parser.exit(1, f"{parser.prog}: {_explain(error, options.ip, options.port)}\n")
        # Voilà takes seconds to import, which --help and a refused port need not wait for.
        from lattice_widgets.app.server import serve

        with compiling_in_background():
            serve(
                sockets,
                open_browser=not options.no_browser,
                hosts=[options.ip, *options.allow_host],
                token=options.token,
                max_visitors=options.max_visitors,
            )
    except KeyboardInterrupt:
        pass  # Stopped while starting: there is no kernel to end yet.
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lattice-widgets",
        description="Serve the lattice-lensing dashboard and open it in a browser.",
        epilog="Stop it with Ctrl-C.",
    )
    parser.add_argument(
        "--port",
        type=_port,
        help=f"the port to listen on, or 0 for any (default: the first free from {DEFAULT_PORT})",
    )
    parser.add_argument(
        "--ip",
        type=_host,
        default="127.0.0.1",
        help="the address to listen on (default: %(default)s, this machine only). "
        "There is no login: without --token, whoever can reach the address can use the dashboard",
    )
    parser.add_argument(
        "--token",
        type=_token,
        nargs="?",
        const=secrets.token_hex(6),
        help="admit only those whose link has this token; a random one if none is given",
    )
    parser.add_argument(
        "--max-visitors",
        type=_count,
        metavar="N",
        help="the most pages that may be open at once; the next visitor waits "
        "(default: as many as this machine's memory holds)",
    )
    parser.add_argument(
        "--allow-host",
        type=_host_name,
        action="append",
        default=[],
        metavar="NAME",
        help="a name besides localhost that a server on loopback answers to, as behind a proxy; "
        "may be repeated",
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument(
        "--version", action="version", version=f"%(prog)s {lattice_widgets.__version__}"
    )
    return parser


def _port(text: str) -> int:
    if not (text.strip().isdecimal() and int(text) <= 65535):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 to 65535")
    return int(text)


def _count(text: str) -> int:
    if not (text.strip().isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, 1 or more")
    return int(text)


def _token(text: str) -> str:
    # These are safe in a link and in a cookie. An unset variable must not open the door.
    if not re.fullmatch(r"[A-Za-z0-9_.~-]+", text):
        raise argparse.ArgumentTypeError("give letters, digits and hyphens, such as optics-101")
    return text


def _host(text: str) -> str:
    # To a socket an empty address means every network, which an unset variable must not ask for.
    if not (host := text.strip().strip("[]")):
        raise argparse.ArgumentTypeError("give an address, such as 127.0.0.1")
    return host


def _host_name(text: str) -> str:
    """The name alone, from a name, a name with a port, or a whole address."""
    if not (name := urlsplit(text.strip() if "//" in text else f"//{text.strip()}").hostname):
        raise argparse.ArgumentTypeError("give a name, such as lensing.example.org")
    return name


def _listen(ip: str, port: int | None) -> list[socket.socket]:
    """Take the port that was asked for, or else the first free one from the default."""
    if port is not None:
        return bind_sockets(port, ip)
    for candidate in range(DEFAULT_PORT, DEFAULT_PORT + _SPARE_PORTS):
        try:
            return bind_sockets(candidate, ip)
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise
    return bind_sockets(0, ip)


def _explain(error: OSError | UnicodeError, ip: str, port: int | None) -> str:
    code = getattr(error, "errno", None)
    if code == errno.EADDRINUSE:
        return f"port {port} is already in use. Give another --port, or none to get a free one."
    if code == errno.EACCES:
        return f"you may not listen on port {port or DEFAULT_PORT}. Give a --port above 1023."
    return (
        f"cannot listen on {ip!r} ({getattr(error, 'strerror', error)}). "
        "Give --ip an address of this machine, such as 127.0.0.1."
    )
