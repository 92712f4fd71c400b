import os
import re

import pytest
from rclpy.qos import QoSCompatibility, qos_check_compatible

from support.programs import interrupt
from swarm_core.ros.tf import LATCHED

pytestmark = pytest.mark.stock


@pytest.mark.parametrize(
    ("scenario", "shown"), [("maze", ["markers"]), ("camera", ["markers", "image_annotated"])]
)
def test_rviz_takes_the_layout_and_joins_the_swarm(ros, launch, package, scenario, shown):
    package("rviz2")
    if not os.environ.get("DISPLAY"):
        pytest.skip("rviz2 needs a screen; xvfb-run gives it one")
    from tf2_msgs.msg import TFMessage

    frames = ros.listen(TFMessage, "/tf_static", LATCHED)
    process = launch("sim.launch.py", f"params_file:={scenario}", "rviz:=true")
    for topic in (*shown, "goal_pose"):

        def ends(name=f"{ros.namespace}/{topic}"):
            found = (
                ros.node.get_publishers_info_by_topic(name),
                ros.node.get_subscriptions_info_by_topic(name),
            )
            return all(found) and [end.qos_profile for (end,) in found]

        assert qos_check_compatible(*ros.until(ends))[0] != QoSCompatibility.ERROR
    assert ros.until(lambda: frames)[0].transforms[0].header.frame_id == "map"
    ros.driving()
    assert "has died" not in ros.log()
    # rviz2 itself has been seen to abort on its way out, after Ctrl-C.
    assert set(re.findall(r"\[(\w+)-\d\]: process has died", interrupt(ros, process))) <= {"rviz2"}
    assert not re.findall(r"\[rviz2.*\[(?:WARN|ERROR)\].*", ros.log())
