"""A node that cannot keep up still hears every topic."""

import itertools

from std_msgs.msg import Empty


def test_a_flooded_topic_does_not_starve_a_later_one(ros):
    flood = ros.listen(Empty, "flood")
    rare = ros.listen(Empty, "rare")
    flooder, other = ros.publisher(Empty, "flood"), ros.publisher(Empty, "rare")
    for _ in range(150):
        flooder.publish(Empty())
    other.publish(Empty())
    for publisher in (flooder, other):
        publisher.wait_for_all_acked()
    timeouts = itertools.cycle((0.01, 0.02))
    while not rare:
        ros.executor.spin_once(timeout_sec=next(timeouts))
    assert len(flood) < 10
