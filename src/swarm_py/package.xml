<?xml version="1.0"?>
<?xml-model href="http://download.ros.org/schema/package_format3.xsd" schematypens="http://www.w3.org/2001/XMLSchema"?>
<package format="3">
  <name>swarm_py</name>
  <version>0.1.0</version>
  <description>The library: steer a swarm from a script, and bring your own laws and robots.</description>
  <maintainer email="maintainers@swarm-suite.invalid">The swarm-suite developers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-opencv</exec_depend>
  <exec_depend>python3-pil</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>swarm_bags</exec_depend>
  <exec_depend>swarm_controller</exec_depend>
  <exec_depend>swarm_core</exec_depend>
  <exec_depend>swarm_drivers</exec_depend>
  <exec_depend>swarm_msgs</exec_depend>
  <exec_depend>swarm_sim</exec_depend>
  <exec_depend>swarm_tracker</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
