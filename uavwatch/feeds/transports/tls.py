"""The client's side of TLS. The server's certificate is always checked."""

import secrets
import socket
import ssl
import tempfile
from pathlib import Path
from typing import Any

from uavwatch.site.security import Secret, TlsSettings, read_named_file
from uavwatch.support.home import expand_home

_PEM = b"-----BEGIN"
_WRONG_NAME = (62, 64)  # OpenSSL's codes for a host name and an IP address that the certificate does not list


class _Context(ssl.SSLContext):
    server_name: str | None = None

    def wrap_socket(self, sock: socket.socket, *arguments: Any, **options: Any) -> ssl.SSLSocket:
        if self.server_name:
            options["server_hostname"] = self.server_name
        if sock.gettimeout() != 0:
            options["do_handshake_on_connect"] = True  # which closes the socket if it fails; paho would leave it open
        return super().wrap_socket(sock, *arguments, **options)


def client_context(settings: TlsSettings) -> ssl.SSLContext:
    """Use it as `wrap_socket(connection, server_hostname=host)`. Raises an OSError that names the cause."""
    context = _Context(ssl.PROTOCOL_TLS_CLIENT)
    context.server_name = settings.server_name
    if settings.ca:
        _trust(context, settings.ca, settings.ca_password or settings.password)
    else:
        context.load_default_certs()
    if settings.certificate:
        _identify(context, settings.certificate, settings.key, settings.password)
    return context


def tls_cause(error: ssl.SSLError) -> str:
    """Why a connection failed, in words."""
    if not isinstance(error, ssl.SSLCertVerificationError):
        return (
            f"TLS failed: {(getattr(error, 'reason', None) or 'the connection was closed').replace('_', ' ').lower()}"
        )
    if error.verify_code in _WRONG_NAME:
        return "its certificate is for another name; give that name as the address, or as tls.server_name"
    return f"its certificate is not trusted ({error.verify_message}); tls.ca names the authority that signed it"


def _trust(context: ssl.SSLContext, name: str, password: Secret | None) -> None:
    data = read_named_file(name, "CA")
    try:
        context.load_verify_locations(cadata=data.decode("ascii", "ignore") if _PEM in data else data)
    except ssl.SSLError, ValueError:
        if _PEM in data:
            raise OSError(f"the CA file {name} holds no certificate") from None
        context.load_verify_locations(cadata=_open_bundle(name, data, password)[0].decode())


def _identify(context: ssl.SSLContext, name: str, key: str | None, password: Secret | None) -> None:
    data = read_named_file(name, "certificate")
    if _PEM in data:
        if key:
            read_named_file(key, "key")  # OpenSSL would not say which file is missing
        try:
            # With no password at all, OpenSSL would ask for one at the terminal.
            opener = password.read() if password else b""
            context.load_cert_chain(expand_home(name), key and expand_home(key), opener)
        except ssl.SSLError, ValueError:
            raise OSError(f"the key for {name} is missing, is another's, or needs another tls.password") from None
        return
    once = secrets.token_hex().encode()
    certificates, private = _open_bundle(name, data, password, once)
    if not private:
        raise OSError(f"the certificate file {name} holds no key")
    with tempfile.TemporaryDirectory() as folder:  # OpenSSL takes a key only from a file
        (path := Path(folder, "client.pem")).write_bytes(private + certificates)
        context.load_cert_chain(path, password=once)


def _open_bundle(name: str, data: bytes, password: Secret | None, lock: bytes = b"") -> tuple[bytes, bytes]:
    """A PKCS #12 file's certificates as PEM, and its key encrypted with `lock` if that is given."""
    from cryptography.hazmat.primitives.serialization import BestAvailableEncryption, Encoding, PrivateFormat, pkcs12

    try:
        key, own, others = pkcs12.load_key_and_certificates(data, password.read() if password else None)
    except ValueError:
        raise OSError(f"{name} is neither PEM nor PKCS #12, or it needs another tls.password") from None
    if not (certificates := b"".join(each.public_bytes(Encoding.PEM) for each in (own, *others) if each)):
        raise OSError(f"{name} holds no certificate")
    if not (key and lock):
        return certificates, b""
    return certificates, key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, BestAvailableEncryption(lock))
