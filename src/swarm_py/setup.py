from setuptools import find_packages, setup

setup(
    name="swarm_py",
    version="0.1.0",
    packages=find_packages(),
    package_data={"swarm_py": ["py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/swarm_py"]),
        ("share/swarm_py", ["package.xml"]),
    ],
)
