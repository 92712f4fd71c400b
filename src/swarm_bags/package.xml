<?xml version="1.0"?>
<?xml-model href="http://download.ros.org/schema/package_format3.xsd" schematypens="http://www.w3.org/2001/XMLSchema"?>
<package format="3">
  <name>swarm_bags</name>
  <version>0.1.0</version>
  <description>Records, reads and replays bags of a swarm.</description>
  <maintainer email="maintainers@swarm-suite.invalid">The swarm-suite developers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-transforms3d</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>rosgraph_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>swarm_core</exec_depend>
  <exec_depend>swarm_msgs</exec_depend>
  <exec_depend>swarm_tracker</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
