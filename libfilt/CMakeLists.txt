# Gives the target libfilt::filt: static, or shared with -DBUILD_SHARED_LIBS=ON.
cmake_minimum_required(VERSION 3.16...4.0)

if(CMAKE_CURRENT_SOURCE_DIR STREQUAL CMAKE_CURRENT_BINARY_DIR)
  message(FATAL_ERROR "Building here would overwrite libfilt's Makefile; use `cmake -B build/cmake`")
endif()

file(STRINGS include/libfilt.h VERSION REGEX "define FILT_VERSION")
string(REGEX MATCH "([0-9]+)[0-9.]+" VERSION "${VERSION}")
set(MAJOR ${CMAKE_MATCH_1})
project(libfilt VERSION ${VERSION} LANGUAGES C)

# Unoptimised kernels are many times slower, and CMake's default is no optimisation.
if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES AND NOT MSVC AND NOT CMAKE_C_FLAGS MATCHES "-O")
  add_compile_options(-O2)
endif()

file(GLOB sources CONFIGURE_DEPENDS src/*.c src/*/*.c)
add_library(filt ${sources})
add_library(libfilt::filt ALIAS filt)
target_include_directories(filt PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_compile_definitions(filt PRIVATE FILT_AS_LIBRARY)
set_target_properties(filt PROPERTIES C_STANDARD 99 SOVERSION ${MAJOR} WINDOWS_EXPORT_ALL_SYMBOLS ON)
if(UNIX)
  set_target_properties(filt PROPERTIES POSITION_INDEPENDENT_CODE ON)
endif()
if(MINGW) # the Makefile says why
  include(CheckCCompilerFlag)
  check_c_compiler_flag(-Wa,-muse-unaligned-vector-move FILT_HAS_UNALIGNED_MOVES)
  if(FILT_HAS_UNALIGNED_MOVES)
    target_compile_options(filt PRIVATE -Wa,-muse-unaligned-vector-move)
  endif()
endif()
# The project that includes this one may use fast math. src/common.h says why libfilt can't.
if(MSVC)
  target_compile_options(filt PRIVATE /fp:precise)
else()
  if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang|IntelLLVM")
    target_compile_options(filt PRIVATE -fno-fast-math)
  endif()
  target_link_libraries(filt PUBLIC m)
endif()

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" is_top_level)
option(FILT_INSTALL "Install libfilt's headers, library and package files" ${is_top_level})
if(NOT FILT_INSTALL)
  return()
endif()

include(GNUInstallDirs)
install(TARGETS filt EXPORT libfilt INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})

set(package ${CMAKE_INSTALL_LIBDIR}/cmake/libfilt)
install(EXPORT libfilt NAMESPACE libfilt:: FILE libfilt-config.cmake DESTINATION ${package})
configure_file(package/libfilt-config-version.cmake.in libfilt-config-version.cmake @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/libfilt-config-version.cmake DESTINATION ${package})

# Counted from the .pc file, since `cmake --install --prefix` may choose another place.
file(RELATIVE_PATH headers ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
set(LIBDIR "\${pcfiledir}/..")
set(INCLUDEDIR "\${libdir}/${headers}")
configure_file(package/libfilt.pc.in libfilt.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/libfilt.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
