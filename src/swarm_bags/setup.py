from setuptools import find_packages, setup

setup(
    name="swarm_bags",
    version="0.1.0",
    packages=find_packages(),
    package_data={"swarm_bags": ["py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/swarm_bags"]),
        ("share/swarm_bags", ["package.xml"]),
    ],
    entry_points={
        "console_scripts": ["recorder = swarm_core.ros.process:main", "player = swarm_core.ros.process:main"]
    },
)
