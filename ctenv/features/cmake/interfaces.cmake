# Included after each project() of a plain CMake project. For each of its libraries and each
# language, CMake writes down the definitions and options that the library passes on.
if(CMAKE_VERSION VERSION_LESS 3.19)
  return()
endif()
include_guard(GLOBAL)

function(_ctenv_write_interfaces folder)
  get_directory_property(targets DIRECTORY "${folder}" BUILDSYSTEM_TARGETS)
  foreach(target IN LISTS targets)
    get_target_property(type "${target}" TYPE)
    if(type MATCHES "^(SHARED|STATIC)_LIBRARY$")
      set(text "$<TARGET_FILE_NAME:${target}>\n")
      foreach(kind IN ITEMS DEFINITIONS OPTIONS)
        string(APPEND text "$<JOIN:$<TARGET_PROPERTY:${target},INTERFACE_COMPILE_${kind}>,\t>\n")
      endforeach()
      file(GENERATE OUTPUT "${CMAKE_BINARY_DIR}/ctenv-interfaces/${target}.$<COMPILE_LANGUAGE>"
        CONTENT "${text}" TARGET "${target}")
    endif()
  endforeach()
  get_directory_property(folders DIRECTORY "${folder}" SUBDIRECTORIES)
  foreach(below IN LISTS folders)
    _ctenv_write_interfaces("${below}")
  endforeach()
endfunction()

file(REMOVE_RECURSE "${CMAKE_BINARY_DIR}/ctenv-interfaces")
cmake_language(DEFER DIRECTORY "${CMAKE_SOURCE_DIR}" CALL _ctenv_write_interfaces "${CMAKE_SOURCE_DIR}")
