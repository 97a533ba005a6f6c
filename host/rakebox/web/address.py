"""Where the page listens, and the token that any address but loopback needs."""

import re
import secrets
import socket
from dataclasses import dataclass, replace
from ipaddress import IPv4Address, IPv6Address, ip_address
from urllib.parse import urlsplit

from rakebox.base import RakeboxError, option

_TOKEN = re.compile(r"[A-Za-z0-9_-]{16,200}")


@dataclass(frozen=True)
class Address:
    host: IPv4Address | IPv6Address
    port: int
    token: str | None

    @property
    def urls(self) -> list[str]:
        """What to open. There may be several where it listens on every network."""
        hosts = _own_addresses(self.host.version) if self.host.is_unspecified else [self.host]
        query = f"?token={self.token}" if self.token else ""
        names = (f"[{host}]" if host.version == 6 else host for host in hosts)
        return [f"http://{name}:{self.port}/{query}" for name in names]


def split_host(text: str) -> tuple[IPv4Address | IPv6Address, int | None]:
    """HOST or HOST:PORT, where HOST is a number or localhost. Anything else is a ValueError."""
    parts = urlsplit(f"//{text}")
    if parts.netloc != text or "@" in text:
        raise ValueError(text)
    name = parts.hostname or ""
    return ip_address("127.0.0.1" if name == "localhost" else name), parts.port


def parse_address(text: str, token: str | None = None) -> Address:
    try:
        host, port = split_host(text)
    except ValueError:
        port = None
    if port is None:
        raise RakeboxError(
            f"'{text}' is not an address to listen on. Give a numeric address and a port, such as "
            "127.0.0.1:8750, or 0.0.0.0:8750 for every network."
        )
    if token is not None and not _TOKEN.fullmatch(token):
        raise RakeboxError("That token will not do. Give 16 to 200 letters, digits, - or _.")
    if token is None and not host.is_loopback:
        token = secrets.token_urlsafe(16)
    return Address(host, port, token)


def listen(address: Address) -> tuple[socket.socket, Address]:
    """The open socket, and the address with the port that it got."""
    family = socket.AF_INET6 if address.host.version == 6 else socket.AF_INET
    try:
        opened = socket.create_server((str(address.host), address.port), family=family)
    except OSError as error:
        raise RakeboxError(
            f"Cannot listen on {address.host}, port {address.port}: {error.strerror}. Choose "
            f"another with {option('listen')}; port 0 takes any free one."
        ) from None
    return opened, replace(address, port=opened.getsockname()[1])


def _own_addresses(version: int) -> list[IPv4Address | IPv6Address]:
    """This computer's addresses, with loopback last."""
    import ifaddr

    found = (entry.ip for adapter in ifaddr.get_adapters() for entry in adapter.ips)
    hosts = (ip_address(ip if isinstance(ip, str) else ip[0]) for ip in found)
    usable = (host for host in hosts if host.version == version)
    return sorted(usable, key=lambda host: (host.is_loopback, host.is_link_local))
