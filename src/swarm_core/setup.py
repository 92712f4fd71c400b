from glob import glob

from setuptools import find_packages, setup

setup(
    name="swarm_core",
    version="0.1.0",
    packages=find_packages(),
    package_data={"swarm_core": ["py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/swarm_core"]),
        ("share/swarm_core", ["package.xml"]),
        ("share/swarm_core/config", glob("config/*.*")),
        ("share/swarm_core/config/models", glob("config/models/*")),
        ("share/swarm_core/config/worlds", glob("config/worlds/*")),
    ],
)
