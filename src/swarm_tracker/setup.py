from setuptools import find_packages, setup

setup(
    name="swarm_tracker",
    version="0.1.0",
    packages=find_packages(),
    package_data={"swarm_tracker": ["py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/swarm_tracker"]),
        ("share/swarm_tracker", ["package.xml"]),
    ],
    entry_points={
        "console_scripts": [
            "tracker = swarm_core.ros.process:main",
            # These two are in swarm_bags, and can also be started from here.
            "recorder = swarm_core.ros.process:main",
            "player = swarm_core.ros.process:main",
        ]
    },
)
