# For FetchContent and add_subdirectory of the whole repository.
cmake_minimum_required(VERSION 3.16...4.0)
project(libfilt_repository LANGUAGES C)
add_subdirectory(libfilt)
