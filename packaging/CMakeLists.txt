# What `pip install` builds: the generated interfaces, and the files that colcon puts in share/.
cmake_minimum_required(VERSION 3.20)
project(swarm_suite NONE)
include(ExternalProject)

get_filename_component(root ${CMAKE_CURRENT_SOURCE_DIR} DIRECTORY)
set(staged ${CMAKE_BINARY_DIR}/staged)

# The ROS build wheels sit in whichever prefix the installer made for this build.
execute_process(
  COMMAND ${Python_EXECUTABLE} -c
    "import ament_package as a, pathlib; print(pathlib.Path(a.__file__).parents[4])"
  OUTPUT_VARIABLE ros_prefix OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
set(ros_cmake ${CMAKE_COMMAND} -E env AMENT_PREFIX_PATH=${ros_prefix} ${CMAKE_COMMAND})
cmake_host_system_information(RESULT cores QUERY NUMBER_OF_LOGICAL_CORES)

ExternalProject_Add(interfaces
  SOURCE_DIR ${root}/src/swarm_msgs
  CONFIGURE_COMMAND ${ros_cmake} -S <SOURCE_DIR> -B <BINARY_DIR> -G ${CMAKE_GENERATOR}
    -DCMAKE_MAKE_PROGRAM=${CMAKE_MAKE_PROGRAM}
    -DCMAKE_BUILD_TYPE=Release
    "-DCMAKE_C_FLAGS_RELEASE=-O1 -DNDEBUG"  # the generated code only copies, and builds much sooner so
    "-DCMAKE_CXX_FLAGS_RELEASE=-O1 -DNDEBUG"
    -DCMAKE_INSTALL_PREFIX=${staged}
    -DCMAKE_PREFIX_PATH=${ros_prefix}
    -DCMAKE_PROJECT_INCLUDE=${CMAKE_CURRENT_SOURCE_DIR}/wheel_includes.cmake
    -DBUILD_TESTING=OFF
    -DPYTHON_INSTALL_DIR=python
    -DPython3_EXECUTABLE=${Python_EXECUTABLE}
  BUILD_COMMAND ${ros_cmake} --build <BINARY_DIR> --parallel ${cores}
  INSTALL_COMMAND ${ros_cmake} --install <BINARY_DIR>)

install(DIRECTORY ${staged}/python/swarm_msgs DESTINATION . USE_SOURCE_PERMISSIONS
  PATTERN __pycache__ EXCLUDE)
install(DIRECTORY ${staged}/lib ${staged}/share DESTINATION ${SKBUILD_DATA_DIR} USE_SOURCE_PERMISSIONS)
install(DIRECTORY ${root}/config DESTINATION ${SKBUILD_DATA_DIR}/share/swarm_core)
install(DIRECTORY ${root}/src/swarm_drivers/firmware DESTINATION ${SKBUILD_DATA_DIR}/share/swarm_drivers)
