from setuptools import find_packages, setup

setup(
    name="swarm_sim",
    version="0.1.0",
    packages=find_packages(),
    package_data={"swarm_sim": ["py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/swarm_sim"]),
        ("share/swarm_sim", ["package.xml"]),
    ],
    entry_points={"console_scripts": ["sim = swarm_core.ros.process:main"]},
)
