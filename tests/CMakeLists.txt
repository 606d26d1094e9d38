find_package(GTest REQUIRED)
# Optional: where it is found, the two generators are compared with it.
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  set_source_files_properties(model/ars_test.cpp PROPERTIES COMPILE_OPTIONS -maes)
endif()

# Tests only call the libraries, so light optimisation saves build time and costs little.
add_compile_options(-O1)

file(STRINGS ${PROJECT_SOURCE_DIR}/tools/mpi.env environment REGEX "^[A-Z]")
list(APPEND environment SPINJAM=$<TARGET_FILE:spinjam> SPINJAM_MPIRUN=${MPIEXEC_EXECUTABLE}
     SPINJAM_BUILD_DIR=${PROJECT_BINARY_DIR} PYTHONDONTWRITEBYTECODE=1)

function(spinjam_test name)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES
                       ENVIRONMENT "${environment}" SKIP_RETURN_CODE 77 TIMEOUT 1800)
endfunction()

add_custom_target(unit_tests)
foreach(folder ${spinjam_folders})
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(sources)
    add_executable(test_${folder} ${sources})
    target_include_directories(test_${folder} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
    if(RANDOM123_INCLUDE_DIR)
      target_include_directories(test_${folder} SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR})
    endif()
    target_compile_definitions(test_${folder} PRIVATE SPINJAM_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
    target_link_libraries(test_${folder} PRIVATE spinjam_${folder} spinjam_predictions
                          GTest::gmock GTest::gtest_main)
    spinjam_test(${folder} test_${folder} --gtest_brief=1)
    set_tests_properties(${folder} PROPERTIES LABELS unit)
    add_dependencies(unit_tests test_${folder})
  endif()
endforeach()

target_link_libraries(test_experiment PRIVATE spinjam_config)  # to type configs as users do

# A small share of the check of error bars. docs/methods/errors.md has the whole.
spinjam_test(calibration calibration --configs 24 --seeds 24 --worst 2)

# The hardest of its configs: Binder's cumulant and the jamming time from very few samples.
foreach(config 138 147 180 262 311)
  spinjam_test(calibration.${config} calibration --first ${config} --configs 1 --seeds 24 --worst 1)
endforeach()

# cluster.install builds the example against an installation. This tells clang-tidy its flags.
add_executable(example EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/tools/example/quench.cpp)
target_link_libraries(example PRIVATE spinjam::spinjam)

include(${PROJECT_SOURCE_DIR}/tools/cmake/find_python.cmake)
if(NOT SPINJAM_TEST_PYTHON)
  set(modules pytest h5py numpy matplotlib jsonschema yaml)
  spinjam_find_python(python ${modules})
  if(NOT python)
    list(JOIN modules ", " modules)
    message(FATAL_ERROR "The tests need a python3 with ${modules}; name it in SPINJAM_TEST_PYTHON")
  endif()
  set(SPINJAM_TEST_PYTHON ${python} CACHE FILEPATH "The Python that runs the tests" FORCE)
endif()

# One test per file, so that files run side by side: cluster/test_submit.py is cluster.submit.
file(GLOB scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.py */*_test.py)
foreach(script ${scripts})
  string(REGEX REPLACE "/(test_)?" "." name ${script})
  string(REGEX REPLACE "(_test)?\\.py$" "" name ${name})
  spinjam_test(${name} ${SPINJAM_TEST_PYTHON} -m pytest -q ${CMAKE_CURRENT_SOURCE_DIR}/${script})
  cmake_path(GET script PARENT_PATH folder)
  set_tests_properties(${name} PROPERTIES LABELS ${folder})
endforeach()
