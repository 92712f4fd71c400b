from setuptools import find_packages, setup

setup(
    name="swarm_tracker",
    version="0.1.0",
    packages=find_packages(),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/swarm_tracker"]),
        ("share/swarm_tracker", ["package.xml"]),
    ],
    entry_points={
        "console_scripts": [
            "tracker = swarm_core._process:main",
            "recorder = swarm_core._process:main",
            "player = swarm_core._process:main",
        ]
    },
)
