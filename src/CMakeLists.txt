# One static library for each folder. docs/architecture.md draws them.
#
# A folder's interface is in include/spinjam/FOLDER. The headers beside its sources are private:
# they are on no other folder's include path. check_includes.cmake stops the build if a file reaches
# round that, or includes the interface of a folder that its own does not use.
set(folders "")

# spinjam_folder(NAME [SLOW_PATH] [TYPED_RULES] USES folder... [PUBLIC library...] [PRIVATE library...])
# Code marked SLOW_PATH takes no time worth optimising, so it is compiled in less.
# Only with TYPED_RULES can it read the moves of a Rule. All other code asks a CompiledRule.
function(spinjam_folder name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "SLOW_PATH;TYPED_RULES" "" "USES;PUBLIC;PRIVATE")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  set(target spinjam_${name})
  add_library(${target} STATIC ${sources})
  spinjam_vector_code(${target})
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${name} POSITION_INDEPENDENT_CODE ON)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target}
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
    PRIVATE ${CMAKE_CURRENT_SOURCE_DIR}/${name})
  if(NOT arg_TYPED_RULES)
    target_compile_definitions(${target} PRIVATE SPINJAM_COMPILED_RULES_ONLY)
  endif()
  if(arg_SLOW_PATH)
    target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
  endif()

  set(visible ${name})
  foreach(used ${arg_USES})
    target_link_libraries(${target} PUBLIC spinjam_${used})
    list(APPEND visible ${visible_from_${used}})
  endforeach()
  list(REMOVE_DUPLICATES visible)
  target_link_libraries(${target} PUBLIC ${arg_PUBLIC} PRIVATE ${arg_PRIVATE})
  set(visible_from_${name} ${visible} PARENT_SCOPE)
  list(JOIN visible , visible)
  set(folders ${folders} ${name} PARENT_SCOPE)
  set(include_rules ${include_rules} ${visible} PARENT_SCOPE)
endfunction()

# No folder from `kernel` to `experiment` uses `theory`: a simulation never sees an exact solution.
spinjam_folder(model TYPED_RULES PUBLIC fmt::fmt)
spinjam_folder(kernel USES model PRIVATE hwy::hwy)
spinjam_folder(events USES model PRIVATE hwy::hwy)
spinjam_folder(statistics USES model PRIVATE Boost::headers)
spinjam_folder(measure USES kernel statistics PRIVATE hwy::hwy)
spinjam_folder(tails USES statistics)
spinjam_folder(rare_events USES model)
spinjam_folder(parallel USES kernel events
               PUBLIC Threads::Threads Boost::mpi Boost::serialization MPI::MPI_CXX)
spinjam_folder(attempts USES parallel PRIVATE hwy::hwy)
spinjam_folder(tables SLOW_PATH USES tails rare_events measure)
spinjam_folder(observables USES tables)
spinjam_folder(engines USES observables attempts)
spinjam_folder(experiment SLOW_PATH USES engines)
spinjam_folder(theory USES model PRIVATE Boost::headers)
spinjam_folder(predictions SLOW_PATH USES theory observables)
spinjam_folder(config SLOW_PATH TYPED_RULES USES engines PRIVATE yaml-cpp muparser::muparser)
include(${PROJECT_SOURCE_DIR}/tools/cmake/models.cmake)
spinjam_folder(store SLOW_PATH USES config experiment PRIVATE HDF5::HDF5 ZLIB::ZLIB)
spinjam_folder(merge SLOW_PATH USES store)
spinjam_folder(report SLOW_PATH USES store predictions)
spinjam_folder(slurm SLOW_PATH USES store)
spinjam_folder(compat SLOW_PATH USES store predictions)
spinjam_folder(cli SLOW_PATH USES merge report slurm PUBLIC CLI11::CLI11)
set(spinjam_folders ${folders} PARENT_SCOPE)

add_custom_target(spinjam_includes ALL
  COMMAND ${CMAKE_COMMAND} -DSOURCE_DIR=${PROJECT_SOURCE_DIR} "-DRULES=${include_rules}"
          -P ${PROJECT_SOURCE_DIR}/tools/cmake/check_includes.cmake
  COMMENT "Checking includes"
  VERBATIM)

target_include_directories(spinjam_compat PUBLIC
                           $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/compat/include>)
# The master equation reads the typed moves, to be a check on the CompiledRule.
set_source_files_properties(theory/placed_moves.cpp PROPERTIES
                            COMPILE_OPTIONS -USPINJAM_COMPILED_RULES_ONLY)
# Checksums pass over every byte of a result.
set_source_files_properties(store/extent.cpp store/initial_states.cpp PROPERTIES
                            COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)

add_executable(spinjam cli/main.cpp)
target_compile_options(spinjam PRIVATE $<$<CONFIG:Release>:-O1>)
target_link_libraries(spinjam PRIVATE spinjam_cli)
# The binary keeps to the MPI and HDF5 that it was built with, whichever modules are loaded later.
set_target_properties(spinjam PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
add_dependencies(spinjam spinjam_includes)
