"""The forces of the two thrusters, on the topics that the bridge carries into Gazebo."""

from std_msgs.msg import Float64

from swarm_core.data import Command, Kind
from swarm_core.errors import BadInput
from swarm_core.settings import Settings
from swarm_drivers._listeners import listeners
from swarm_drivers.driver import Driver
from swarm_drivers.gazebo._world import THRUSTER_TOPICS


class GazeboDriver(Driver):
    kinds = (Kind.WRENCH,)
    paced = False
    over_ros = True
    companions = ("watchdog",)

    @classmethod
    def check_settings(cls, settings: Settings) -> None:
        if settings.robots.sensing != "none":
            raise BadInput(
                "driver.kind=gazebo needs robots.sensing=none: stock Gazebo runs no program on the robots"
            )

    def __init__(self) -> None:
        self._publishers = [
            self.node.create_publisher(Float64, topic, 1) for topic in THRUSTER_TOPICS.values()
        ]

    def check_graph(self) -> str:
        deaf = [p.topic_name for p in self._publishers if not listeners(self.node, p.topic_name)]
        return f"nothing listens to topic {deaf[0]}; start ros_gz_bridge with bridge.yaml" if deaf else ""

    def send(self, command: Command) -> None:
        forces = self.robot.body.thrusters(command.thrust, command.torque)
        for publisher, force in zip(self._publishers, forces, strict=True):
            publisher.publish(Float64(data=force))
