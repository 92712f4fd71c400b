from glob import glob

from setuptools import find_packages, setup

setup(
    name="swarm_drivers",
    version="0.1.0",
    packages=find_packages(),
    package_data={"swarm_drivers": ["py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/swarm_drivers"]),
        ("share/swarm_drivers", ["package.xml"]),
        *((f"share/swarm_drivers/{folder}", glob(f"{folder}/*")) for folder in glob("firmware/*")),
    ],
    entry_points={
        "console_scripts": [
            "driver = swarm_core.ros.process:main",
            "watchdog = swarm_core.ros.process:main",
        ]
    },
)
