"""A driver of your own: each command goes to wheeled robots as one line of text, over UDP.

python own_driver.py      # prints what arrives; then, in another terminal, to test the wiring:
swarm up differential --set driver.kind=own_driver.py:Udp --set driver.armed=true --set driver.open_loop=true

The robots must stop by themselves when the lines cease, because a driver that is killed cannot tell them to.
"""

import socket
import sys

from swarm_py import Command, Driver, Kind, setting


class Udp(Driver):
    kinds = (Kind.VELOCITY,)
    host = setting("127.0.0.1", "Where the robots listen, such as their network's broadcast address.")
    udp_port = setting(5005, "Their port.", low=1, high=65535)

    def __init__(self) -> None:
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)

    def send(self, command: Command) -> None:
        line = f"{command.speed:.3f} {command.turn_rate:.3f}\n"
        self._socket.sendto(line.encode(), (self.host, self.udp_port))

    def close(self) -> None:
        self._socket.close()


if __name__ == "__main__":
    with socket.socket(type=socket.SOCK_DGRAM) as robot:
        robot.bind(("127.0.0.1", int(sys.argv[1]) if sys.argv[1:] else 5005))
        print("Listening on port", robot.getsockname()[1], flush=True)
        while True:
            print("speed and turn rate:", robot.recv(100).decode(), end="", flush=True)
