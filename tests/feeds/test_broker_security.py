"""Logins and TLS against a real mosquitto, and where a password may not go."""

import base64
import logging
import socket
import ssl
import time
import traceback
from contextlib import closing

import pytest
import trustme
from mcap.reader import make_reader

from tests.broker import login_lines, tls_lines
from tests.feeds.watching import LINE, names, reaches
from tests.support import free_address, wait_for, write_site
from uavwatch.cli.main import main
from uavwatch.feeds.transports.broker import BrokerConnection
from uavwatch.runtime.live import Live
from uavwatch.site.addresses import split_address
from uavwatch.site.file import load_site, parse_site
from uavwatch.site.saving import save_site
from uavwatch.site.sensors import FeedSettings
from uavwatch.support.errors import SiteError

PASSWORD = "köst lich#7351"


@pytest.fixture(scope="module")
def authority():
    return trustme.CA()


def publish(**feed):
    with closing(BrokerConnection(FeedSettings(protocol="json", **feed))) as sensor:
        sensor.publish("rid", LINE)


def test_each_fault_of_a_login_is_named_and_a_mended_password_is_taken_up(start, start_broker, tmp_path):
    address, file = start_broker(*login_lines(tmp_path, "guard", PASSWORD)).address, tmp_path / "password"
    assert "it wants a user and a password" in start(mqtt=address).health().fault
    assert "variable UNSET_7351" in start(mqtt=address, user="guard", password={"env": "UNSET_7351"}).health().fault
    feed = start(**(login := {"mqtt": address, "user": "guard", "password": {"file": str(file)}}), silence=60)
    assert f"{file} cannot be read" in feed.health().fault
    file.write_text("wrong")
    wait_for(lambda: "refused the login; check the password of guard" in feed.health().fault)
    file.write_bytes(f"{PASSWORD}\r\n".encode())
    reaches(feed, "connected")
    publish(**login)
    assert names(feed, 1) == ["a"]


def test_the_brokers_certificate_is_checked(start, start_broker, broker, authority, tmp_path):
    address, ca = start_broker(*tls_lines(tmp_path, authority, "scout.example")).address, str(tmp_path / "ca.pem")
    faults = {"not trusted": True, "for another name": {"ca": ca}, "may want TLS": False}
    for cause, tls in faults.items():
        assert cause in start(mqtt=address, tls=tls).health().fault
    assert "check that the broker uses TLS" in start(mqtt=broker.address, tls=True).health().fault
    feed = start(**(settings := {"mqtt": address, "tls": {"ca": ca, "server_name": "scout.example"}}))
    publish(**settings)
    assert names(feed, 1) == ["a"]


def test_a_client_certificate_is_shown_and_its_lack_is_named(start, start_broker, authority, tmp_path):
    address = start_broker(*tls_lines(tmp_path, authority), "require_certificate true").address
    authority.issue_cert("console").private_key_and_cert_chain_pem.write_to_path(own := tmp_path / "own.pem")
    tls = {"ca": str(tmp_path / "ca.pem")}
    assert "client certificate" in start(mqtt=address, tls=tls).health().fault
    feed = start(**(settings := {"mqtt": address, "tls": tls | {"certificate": str(own)}}))
    publish(**settings)
    assert names(feed, 1) == ["a"]


def test_a_tcp_feed_may_use_tls(start, authority, tmp_path, monkeypatch):
    monkeypatch.setattr("uavwatch.feeds.transports.tcp.CONNECT_WAIT", 30)
    authority.cert_pem.write_to_path(ca := tmp_path / "ca.pem")
    authority.issue_cert("127.0.0.1").configure_cert(context := ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER))
    feed = start(tcp=(address := free_address(socket.SOCK_STREAM)), tls={"ca": str(ca)})
    with socket.create_server(split_address(address)) as server:
        server.settimeout(30)
        with context.wrap_socket(server.accept()[0], server_side=True) as sensor:
            sensor.sendall(LINE)
            assert names(feed, 1) == ["a"]


def test_no_password_or_key_reaches_a_site_a_recording_a_report_or_a_log(
    start_broker, authority, tmp_path, monkeypatch, caplog, capsys
):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setenv("BROKER_PASSWORD", PASSWORD)
    address = start_broker(*tls_lines(tmp_path, authority), *login_lines(tmp_path, "guard", PASSWORD)).address
    (own := authority.issue_cert("console")).private_key_and_cert_chain_pem.write_to_path(tmp_path / "own.pem")
    (tmp_path / "wrong").write_text(wrong := "not-the-one-2468")
    good = {"protocol": "json", "mqtt": address, "user": "guard", "password": {"env": "BROKER_PASSWORD"}}
    good["tls"] = {"ca": "ca.pem", "certificate": "own.pem"}
    feeds = {"good": good, "refused": good | {"password": {"file": "wrong"}}, "broken": good | {"protocol": "csv"}}
    monkeypatch.setattr("uavwatch.feeds.protocols.lines.CsvDecoder.take", None)  # so that a traceback is logged
    site = load_site(write_site(path := tmp_path / "site.yaml", sensors={n: {"feed": f} for n, f in feeds.items()}))
    save_site(site, path)

    def has_seen_all():
        sensor.publish("rid", LINE)
        live.advance(time.perf_counter())
        frame = live.frame()
        return frame.snapshot and frame.snapshot.names and "refused the login" in str(frame.faults) and caplog.text

    with (
        closing(Live(site, recording := tmp_path / "watch.mcap")) as live,
        closing(BrokerConnection(site.sensors["good"].feed, keep_alive=0)) as sensor,
    ):
        wait_for(lambda: has_seen_all() and "Traceback" in caplog.text)
    report = tmp_path / "report.html"
    assert main(["report", str(recording), "--output", str(report)]) == 0
    with recording.open("rb") as file:
        recorded = b"".join(message.data for *_, message in make_reader(file).iter_messages())
    assert (b"BROKER_PASSWORD" in recorded, "refused the login" in report.read_text("utf-8")) == (True, True)
    files = b"".join(each.read_bytes() for each in (path, recording, report))
    written = recorded + files + "".join([caplog.text, *capsys.readouterr(), repr(site)]).encode()
    key = own.private_key_pem.bytes().splitlines()[1]
    for secret in (b"lich#7351", base64.b64encode(PASSWORD.encode()), wrong.encode(), key):
        assert secret not in written


@pytest.mark.parametrize(
    "keys",
    [
        "mqtt: 'h:1', user: u, password: 7351",
        "mqtt: 'h:1', user: u, password: {env: 7351}",
        "mqtt: 'h:1', user: u, password: {env: 'a 7351'}",
        "mqtt: 'h:1', user: u, password: {value: a7351}",
        "mqtt: 'h:1', user: u, pasword: a7351",
        "mqtt: 'mqtt://u:a7351@h:1'",
        "mqtt: 'h:1', tls: {password: a7351}",
        "mqtt: 'h:1', tls: {certificate: c, key: '-----BEGIN PRIVATE KEY----- 7351'}",
    ],
)
def test_a_password_written_into_a_site_is_refused_and_not_repeated(keys):
    with pytest.raises(SiteError, match=r"sensors\.s\.feed") as refusal:
        parse_site(f"version: 1\nsensors: {{s: {{feed: {{protocol: json, {keys}}}}}}}")
    assert "7351" not in "".join(traceback.format_exception(refusal.value, limit=0))
