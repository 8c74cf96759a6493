# For FetchContent and add_subdirectory of the whole repository.
cmake_minimum_required(VERSION 3.16...4.0)
project(libfilt_repository LANGUAGES C)
if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  option(FILT_INSTALL "Install libfilt's headers, library and package files" ON)
endif()
add_subdirectory(libfilt)
