#pragma once

#include <memory>

#include "spinjam/cli/verb.hpp"

namespace spinjam::cli {

std::unique_ptr<Verb> run_verb();
std::unique_ptr<Verb> check_verb();
std::unique_ptr<Verb> theory_verb();
std::unique_ptr<Verb> show_verb();
std::unique_ptr<Verb> merge_verb();
std::unique_ptr<Verb> plot_verb();
std::unique_ptr<Verb> submit_verb();
std::unique_ptr<Verb> status_verb();
std::unique_ptr<Verb> models_verb();
std::unique_ptr<Verb> schema_verb();

}  // namespace spinjam::cli
