# Compiles the files of models/ into the program, as `named_models` of config/named_models.hpp.
file(GLOB model_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/models/*.yaml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${model_files})
set(models "")
foreach(file ${model_files})
  cmake_path(GET file STEM name)
  file(READ ${file} text)
  string(APPEND models "    {\"${name}\", R\"yaml(${text})yaml\"},\n")
endforeach()
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/models.cpp @ONLY CONTENT [[
#include "spinjam/config/named_models.hpp"

std::span<const spinjam::NamedModel> spinjam::named_models() {
  static constexpr NamedModel all[] = {
@models@  };
  return all;
}
]])
target_sources(spinjam_config PRIVATE ${PROJECT_BINARY_DIR}/models.cpp)
