cmake_minimum_required(VERSION 3.20)
project(swarm_msgs)

find_package(ament_cmake REQUIRED)
find_package(nav_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/Broadcast.msg
  msg/Detections.msg
  msg/Order.msg
  msg/Receipt.msg
  msg/Status.msg
  msg/TaskOrder.msg
  msg/Tracks.msg
  srv/Teach.srv
  action/ArrangeObjects.action
  action/DeliverSwarm.action
  action/FollowPath.action
  action/MoveSwarm.action
  action/PushObject.action
  action/ShapeSwarm.action
  DEPENDENCIES nav_msgs std_msgs)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
