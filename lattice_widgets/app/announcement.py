"""What the command prints once it is listening."""

import ipaddress
import socket

import psutil


def announce(listener: socket.socket, token: str | None, max_visitors: int) -> str:
    """Say where the dashboard is, and return a link that works on this machine."""
    host, port = listener.getsockname()[:2]
    ip = ipaddress.ip_address(host)

    def link(address: str) -> str:
        name = f"[{address}]" if ":" in address else address
        return f"http://{name}:{port}/{f'?token={token}' if token else ''}"

    own = link(("127.0.0.1" if ip.version == 4 else "::1") if ip.is_unspecified else host)
    lines = [f"Lattice Widgets is at {own} (Ctrl-C stops it)"]
    if not ip.is_loopback:
        addresses = _network_addresses(listener.family) if ip.is_unspecified else [host]
        lines += [f"Students can open {link(each)}" for each in addresses or [socket.gethostname()]]
        lines.append(f"There is room for {max_visitors} at once; --max-visitors changes that.")
        if not token:
            lines.append(
                "There is no login: whoever can reach this machine can use it. "
                "Add --token to admit only those who have the link."
            )
    print(*lines, sep="\n", flush=True)
    return own


def _network_addresses(family: socket.AddressFamily) -> list[str]:
    """This machine's addresses on the networks that are up."""
    up = {name for name, status in psutil.net_if_stats().items() if status.isup}
    found = (
        ipaddress.ip_address(entry.address)
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if name in up and entry.family == family
    )
    return [str(ip) for ip in found if not (ip.is_loopback or ip.is_link_local)]
