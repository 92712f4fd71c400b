from setuptools import find_packages, setup

setup(
    name="swarm_micro",
    version="0.1.0",
    packages=find_packages(),
    package_data={"swarm_micro": ["py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/swarm_micro"]),
        ("share/swarm_micro", ["package.xml"]),
    ],
)
