"""Serial ports, by their own names or by their USB adapters' serial numbers."""

from collections.abc import Sequence

import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from uavwatch.feeds.transports.base import POLL, Received, Transport


def serial_ports() -> list[tuple[str, str]]:
    """The name and description of each port."""
    ports = sorted(list_ports.comports(), key=lambda port: port.device)
    return [(_name(port, ports), f"{port.device}: {port.description}") for port in ports]


def _name(port: ListPortInfo, ports: Sequence[ListPortInfo]) -> str:
    """A serial number survives replugging. Cheap adapters share one, and are told apart by their USB sockets."""
    alike = [other for other in ports if other.serial_number == port.serial_number]
    if port.serial_number and len(alike) == 1:
        return f"usb:{port.serial_number}"
    if port.serial_number and port.location and [other.location for other in alike].count(port.location) == 1:
        return f"usb:{port.serial_number}@{port.location}"
    return port.device


def _find_adapter(name: str) -> str:
    ports = [port for port in list_ports.comports() if port.serial_number]
    found = [port for port in ports if name == f"usb:{port.serial_number}"] or [
        port for port in ports if name == f"usb:{port.serial_number}@{port.location}"
    ]
    if not found:
        raise OSError(f"no USB adapter with that serial number is plugged in{' at that socket' * ('@' in name)}")
    if len(found) > 1:
        choices = " or ".join(sorted(_name(port, ports) for port in found))
        raise OSError(f"{len(found)} USB ports have that serial number; choose {choices}")
    return found[0].device


class SerialPort(Transport):
    def __init__(self, name: str, baud: int) -> None:
        device = _find_adapter(name) if name.startswith("usb:") else name
        try:
            self._port = serial.Serial(device, baud, timeout=POLL, exclusive=True)
        except ValueError as error:
            raise OSError(str(error)) from None

    def read(self) -> Received:
        return Received(self._port.read(1) + self._port.read(self._port.in_waiting))

    def close(self) -> None:
        self._port.close()
