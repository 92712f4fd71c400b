from glob import glob

from setuptools import find_packages, setup

setup(
    name="swarm_controller",
    version="0.1.0",
    packages=find_packages(),
    package_data={"swarm_controller": ["py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/swarm_controller"]),
        ("share/swarm_controller", ["package.xml"]),
        ("share/swarm_controller/launch", glob("launch/*.launch.py")),
    ],
    entry_points={
        "console_scripts": [
            "controller = swarm_core.ros.process:main",
            "markers = swarm_core.ros.process:main",
        ]
    },
)
