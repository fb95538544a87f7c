"""A real mosquitto on loopback. `conftest.py` offers it as the `broker` and `start_broker` fixtures."""

import base64
import getpass
import hashlib
import os
import runpy
import shutil
import socket
import subprocess
import time
from pathlib import Path

import pytest

SHIPPED = Path(__file__).parents[1] / "packaging" / "mosquitto"
find_mosquitto = runpy.run_path(SHIPPED.parent / "launch.py")["find_mosquitto"]


def hashed_password(password):
    """In mosquitto's own format."""
    salt = os.urandom(12)
    hashed = (base64.b64encode(part).decode() for part in (salt, hashlib.sha512(password.encode() + salt).digest()))
    return f"$6${'$'.join(hashed)}"


def login_lines(folder, user, password):
    """The configuration for one user."""
    (path := folder / "passwords").write_text(f"{user}:{hashed_password(password)}\n")
    path.chmod(0o600)
    return [f"password_file {path}"]


def tls_lines(folder, authority, name="127.0.0.1"):
    """The configuration for TLS, signed by a trustme authority. That is written to ca.pem."""
    authority.cert_pem.write_to_path(folder / "ca.pem")
    authority.issue_cert(name).private_key_and_cert_chain_pem.write_to_path(server := folder / f"{name}.pem")
    return [f"cafile {folder / 'ca.pem'}", f"certfile {server}", f"keyfile {server}"]


def shipped_lines(folder, authority, passwords):
    """The configuration that uavwatch ships, but for its port. The files that it names are made in `folder`."""
    authority.cert_pem.write_to_path(folder / "ca.pem")
    server = authority.issue_cert("127.0.0.1")
    server.cert_chain_pems[0].write_to_path(folder / "server.pem")
    server.private_key_pem.write_to_path(folder / "server.key")
    (path := folder / "passwords").write_text(
        "".join(f"{user}:{hashed_password(passwords[user])}\n" for user in passwords)
    )
    path.chmod(0o600)
    shutil.copy(SHIPPED / "roles.acl", folder)
    return [line for line in (SHIPPED / "mosquitto.conf").read_text().splitlines() if not line.startswith("listener")]


class Broker:
    """`lines` are added to its configuration."""

    def __init__(self, folder, *lines):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.address = f"127.0.0.1:{self.port}"
        self._configuration = folder / f"mosquitto-{self.port}.conf"
        anonymous = not any(line.startswith("password_file") for line in lines)
        usual = [f"listener {self.port} 127.0.0.1", f"user {getpass.getuser()}"]
        if not any(line.startswith("allow_anonymous") for line in lines):
            usual.append(f"allow_anonymous {anonymous}".lower())
        self._configuration.write_text("\n".join([*usual, *lines, ""]))
        self.start()

    def start(self):
        command = [find_mosquitto(), "-c", self._configuration]
        self.process = subprocess.Popen(command, cwd=self._configuration.parent, stderr=subprocess.DEVNULL)
        while self.process.poll() is None:
            try:
                return socket.create_connection(("127.0.0.1", self.port)).close()
            except ConnectionRefusedError:
                time.sleep(0.01)
        raise RuntimeError(f"mosquitto would not start with {self._configuration}")

    def stop(self):
        self.process.kill()
        self.process.wait()

    def publish(self, topic, *payloads, retain=False, **login):
        """Returns once the broker has them all. `login` is paho's `auth` and `tls`."""
        from paho.mqtt.publish import multiple

        multiple([(topic, payload, 1, retain) for payload in payloads], "127.0.0.1", self.port, **login)


@pytest.fixture
def start_broker(tmp_path):
    if not find_mosquitto():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("mosquitto is not installed")
    started = []

    def start(*lines):
        started.append(Broker(tmp_path, *lines))
        return started[-1]

    yield start
    for each in started:
        each.stop()


@pytest.fixture
def broker(start_broker):
    return start_broker()
