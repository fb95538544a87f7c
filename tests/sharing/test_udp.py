import json
import queue
import socket
from contextlib import closing

from tests.support import wait_for
from uavwatch.sharing import udp
from uavwatch.site.validation import make_site


def test_a_name_is_looked_up_again_and_no_step_waits_for_it(monkeypatch):
    answers = queue.SimpleQueue()

    def look_up(_):
        if isinstance(answer := answers.get(timeout=60), OSError):
            raise answer
        return answer

    monkeypatch.setattr(udp, "resolve_udp", look_up)
    monkeypatch.setattr(udp, "RETRY", 0)
    with socket.socket(type=socket.SOCK_DGRAM) as listener, closing(udp.UdpOutput()) as output:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(30)
        output.change_site(make_site(output={"udp": "siren.invalid:6000"}))
        assert output.publish(None, [{"track": "uav"}]) == ""
        answers.put(OSError(0, "no such name"))
        assert wait_for(lambda: output.publish(None, [])).endswith("siren.invalid:6000: no such name")
        answers.put((socket.AF_INET, *listener.getsockname()))
        wait_for(lambda: not output.publish(None, []))
        output.publish(None, [])
        assert json.loads(listener.recv(1000)) == {"track": "uav"}
