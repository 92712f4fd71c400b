from setuptools import find_packages, setup

setup(
    name="swarm_tools",
    version="0.1.0",
    packages=find_packages(),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/swarm_tools"]),
        ("share/swarm_tools", ["package.xml"]),
    ],
    package_data={"swarm_tools": ["*/*.css", "*/*.html", "*/*.js", "_paper/*.json"]},
    entry_points={"console_scripts": ["swarm = swarm_tools._cli:main"]},
)
