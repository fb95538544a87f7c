"""One connection to an MQTT broker, for subscribing or for publishing. Every failure is an OSError that says why."""

import secrets
import select
import socket
import ssl
import time
from collections import deque
from typing import Any

from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from uavwatch.feeds.transports.base import CONNECT_WAIT, LARGEST_MESSAGE, POLL, cause_of
from uavwatch.feeds.transports.mqtt_client import CLOSED, BatchingClient, Publication
from uavwatch.feeds.transports.tls import client_context
from uavwatch.site.addresses import split_address
from uavwatch.site.broker import BrokerSettings

KEEP_ALIVE = 3  # s; a broker that hangs is noticed within twice this
_ANSWER_WAIT, _ECHO_WAIT = 5.0, 2.0  # s
_LOGIN_REFUSED = (134, 135)  # MQTT's codes for a bad user name or password, and for no authority


class BrokerConnection:
    """It has no thread: its owner calls `exchange` at least once a second, and makes a new one after a failure.

    `will` is the topic and the retained payload that the broker publishes if the connection is lost. With a
    `keep_alive` of 0, neither end notices that the other hangs, and `exchange` need not be called often.
    """

    def __init__(
        self,
        settings: BrokerSettings,
        will: tuple[str, bytes] | None = None,
        keep_alive: int = KEEP_ALIVE,
        largest: int = LARGEST_MESSAGE,
    ) -> None:
        assert settings.mqtt is not None
        self.messages: deque[Publication] = deque()
        self._settings = settings
        self._answers: deque[ReasonCode] = deque()
        # Two clients with one name would throw each other off.
        name = f"uavwatch{secrets.token_hex(7)}"
        self._client = client = BatchingClient(CallbackAPIVersion.VERSION2, name, reconnect_on_failure=False)
        client.connect_timeout, client.largest = CONNECT_WAIT, largest
        answers = self._answers
        client.on_connect = lambda _client, _data, _flags, reason, _properties: answers.append(reason)
        client.on_subscribe = lambda _client, _data, _number, reasons, _properties: answers.append(reasons[0])
        if settings.user:
            password: Any = settings.password.read() if settings.password else None  # paho takes bytes too
            client.username_pw_set(settings.user, password)
        if settings.tls:
            client.tls_set_context(client_context(settings.tls))
        if will:
            client.will_set(*will, retain=True)
        try:
            self._log_in(*split_address(settings.mqtt), keep_alive)
        except BaseException:
            self.close()
            raise

    def subscribe(self, topic: str) -> bool:
        """Whether the broker allows it."""
        self._check(self._client.subscribe(topic)[0])
        return not self._answer().is_failure

    def publish(self, topic: str, payload: bytes, retain: bool = False) -> None:
        self._check(self._client.publish(topic, payload, retain=retain).rc)

    @property
    def is_sending(self) -> bool:
        """Whether some of what was published is waiting for room on the link."""
        return self._client.want_write()

    def comes_back(self, topic: str) -> bool:
        """Whether this user may both publish and subscribe there. Use it before any other subscription."""
        if not self.subscribe(topic):
            return False
        self.publish(topic, b"")
        deadline = time.monotonic() + _ECHO_WAIT
        while not self.messages and time.monotonic() < deadline:
            self.exchange()
        self._client.unsubscribe(topic)
        came = bool(self.messages)
        self.messages.clear()
        return came

    def exchange(self, wait: float = POLL) -> None:
        """Send what is due, and put what comes within `wait` seconds in `messages`."""
        client = self._client
        if self.has_more(wait):
            self.messages.extend(client.receive())
        if client.want_write():
            self._check(client.loop_write())
        if client.loop_misc():
            raise OSError("the broker has stopped answering")

    def has_more(self, wait: float = 0.0) -> bool:
        """Whether bytes have come that `exchange` has not taken."""
        if (connection := self._client.socket()) is None:
            raise OSError(CLOSED)
        if isinstance(connection, ssl.SSLSocket) and connection.pending():
            return True
        return any(select.select([connection], [connection] * self._client.want_write(), [], wait)[0])

    def close(self) -> None:
        connection = self._client.socket()
        self._client.disconnect()
        if connection:
            connection.close()

    def _log_in(self, host: str, port: int, keep_alive: int) -> None:
        try:
            self._client.connect(host, port, keep_alive)
        except (ssl.SSLEOFError, ConnectionResetError) as error:
            raise OSError(f"{cause_of(error)}; check that the broker uses TLS on this port") from None
        if isinstance(connection := self._client.socket(), socket.socket):  # or a short message would wait for the next
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        try:
            answer = self._answer()
        except OSError as error:
            advice = "it may want a client certificate" if self._settings.tls else "it may want TLS, or not be MQTT"
            raise OSError(f"{cause_of(error)} before the login; {advice}") from None
        if answer.value in _LOGIN_REFUSED:
            user = self._settings.user
            advice = f"check the password of {user}" if user else "it wants a user and a password"
            raise PermissionError(f"the broker refused the login; {advice}")
        if answer.is_failure:
            raise OSError(f"the broker refused the connection: {str(answer).lower()}")

    def _answer(self) -> ReasonCode:
        deadline = time.monotonic() + _ANSWER_WAIT
        while not self._answers:
            if time.monotonic() > deadline:
                raise OSError("the broker has stopped answering")
            try:
                self.exchange()
            except OSError:
                if not self._answers:  # a refusal comes with the end of the connection
                    raise
        return self._answers.popleft()

    def _check(self, result: MQTTErrorCode) -> None:
        if result:
            raise OSError(CLOSED)
