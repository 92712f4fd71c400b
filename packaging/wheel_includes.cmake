# For builds against the ROS wheels from PyPI only. Their Python generator targets export include
# folders of the machine that built them, and CMake refuses folders that do not exist.
function(swarm_clear_wheel_includes)
  get_directory_property(imported IMPORTED_TARGETS)
  foreach(target IN LISTS imported)
    if(target MATCHES "__rosidl_generator_py$")
      set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "")
    endif()
  endforeach()
endfunction()
cmake_language(DEFER CALL swarm_clear_wheel_includes)
