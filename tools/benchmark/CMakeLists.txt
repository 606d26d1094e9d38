find_package(benchmark REQUIRED)
find_library(SIMGRID_LIBRARY simgrid REQUIRED)
find_path(SIMGRID_INCLUDE_DIR simgrid/s4u/Engine.hpp REQUIRED)

include_directories(..)

# The units of speed get every advantage: spinjam is portable, but they are built for the CPU at hand.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-march=native SPINJAM_HAS_MARCH_NATIVE)
add_custom_target(benchmarks)
foreach(unit baseline conventional newman_ziff plain_loop spins)
  add_executable(benchmark_${unit} ${unit}.cpp)
  target_compile_options(benchmark_${unit} PRIVATE -O3
                         $<$<BOOL:${SPINJAM_HAS_MARCH_NATIVE}>:-march=native>)
  add_dependencies(benchmarks benchmark_${unit})
endforeach()
target_link_libraries(benchmark_plain_loop PRIVATE spinjam_config)

add_executable(benchmark_kernels kernels.cpp)
target_include_directories(benchmark_kernels PRIVATE ${PROJECT_SOURCE_DIR}/src/kernel)
spinjam_vector_code(benchmark_kernels)
target_link_libraries(benchmark_kernels PRIVATE spinjam_kernel hwy::hwy benchmark::benchmark)

add_executable(benchmark_cluster cluster.cpp simulated_transport.cpp)
target_include_directories(benchmark_cluster SYSTEM PRIVATE ${SIMGRID_INCLUDE_DIR})
target_link_libraries(benchmark_cluster PRIVATE spinjam_store ${SIMGRID_LIBRARY})

add_dependencies(benchmarks spinjam benchmark_kernels benchmark_cluster)
