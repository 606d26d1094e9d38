#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <memory>
#include <sstream>
#include <type_traits>
#include <vector>

#include "command.hpp"
#include "ranks.hpp"
#include "signals.hpp"
#include "spinjam/cli/verbs.hpp"
#include "spinjam/config/hints.hpp"
#include "spinjam/model/arithmetic.hpp"
#include "spinjam/model/error.hpp"
#include "spinjam/model/version.hpp"
#include "spinjam/parallel/launch.hpp"

namespace spinjam::cli {
namespace {

std::vector<std::unique_ptr<Verb>> all_verbs() {
  std::vector<std::unique_ptr<Verb>> verbs;
  verbs.push_back(run_verb());
  verbs.push_back(check_verb());
  verbs.push_back(theory_verb());
  verbs.push_back(show_verb());
  verbs.push_back(merge_verb());
  verbs.push_back(plot_verb());
  verbs.push_back(submit_verb());
  verbs.push_back(status_verb());
  verbs.push_back(models_verb());
  verbs.push_back(schema_verb());
  return verbs;
}

void add_argument(CLI::App& command, const Argument& argument) {
  std::visit(
      [&]<class T>(T* target) {
        if constexpr (std::is_same_v<T, bool>) {
          command.add_flag(argument.names, *target, argument.help);
        } else {
          CLI::Option* option = command.add_option(argument.names, *target, argument.help);
          option->required(argument.required)->type_name(argument.placeholder);
          // A repeatable option takes one value each time, so it cannot swallow a positional.
          if (argument.names.starts_with('-')) option->allow_extra_args(false);
          // An unset shell variable must not pass for an option that was left out.
          if (argument.placeholder == "FILE" || argument.placeholder == "I/N") {
            option->check([](const std::string& value) {
              return std::string(value.empty() ? "the value is empty" : "");
            });
          }
        }
      },
      argument.target);
}

/// What is wrong with a word that `command` does not take, with a guess at what was meant.
std::string misplaced(CLI::App& command, const std::string& word) {
  const bool is_option = word.starts_with('-');
  const bool is_verb = !is_option && command.get_parent() == nullptr;
  std::vector<std::string> known;
  if (is_option) {
    for (const CLI::Option* option : command.get_options()) {
      for (const std::string& name : option->get_lnames()) known.push_back("--" + name);
    }
  } else if (is_verb) {
    for (const CLI::App* verb : command.get_subcommands({})) known.push_back(verb->get_name());
  }
  const std::string text = word + (is_option ? ": unknown option"
                                   : is_verb ? ": unknown command"
                                             : ": one argument too many");
  if (const auto guess = config::nearest(word.substr(0, word.find('=')), known)) {
    return fmt::format("{}; did you mean {}?", text, *guess);
  }
  if (is_verb && word.ends_with(".yaml"))
    return fmt::format("{}; did you mean run {}?", text, word);
  if (!is_option && word.find('=') != std::string::npos) {
    return fmt::format("{}; did you mean --set {}?", text, word);
  }
  return text + ".";
}

std::string usage_message(CLI::App& app, const CLI::ParseError& error) {
  CLI::App& command = app.get_subcommands().empty() ? app : *app.get_subcommands().front();
  const bool has_verb = &command != &app;
  if (!has_verb && app.remaining().empty()) return app.help();
  const std::string cause = !app.remaining().empty() ? misplaced(app, app.remaining().front())
                            : !command.remaining().empty()
                                ? misplaced(command, command.remaining().front())
                                : std::string(error.what()) + ".";
  return fmt::format("spinjam: {} See `spinjam {}--help`.\n", cause,
                     has_verb ? command.get_name() + " " : "");
}

/// Does what needs only one process. Under a launcher that is rank 0, for all.
ExitCode run_once(const Command& command, const std::function<ExitCode()>& work) {
  const Launch launch = this_launch();
  if (launch.is_joinable) {
    // A script may well give such a command to only one of its ranks.
    return on_all_ranks(Absence::give_up, [&](Transport& transport) {
      const Team team(transport);
      command.require_same(team);
      return for_all_ranks(team, work);
    });
  }
  if (launch.rank == 0) return with_checked_stdout(work);
  throw InputError(fmt::format(
      "task {} ({}) has done nothing: this command is left to task 0, and without MPI{} the two "
      "cannot compare what they were asked. Start it on only one task, or give --alone or set {}=1 "
      "to make each work by itself",
      launch.rank, launch.variables,
      launch.has_spent_mpi ? ", which this launcher starts only once," : "", alone_variable));
}

ExitCode execute(Verb& verb) {
  const Command command(verb.name(), verb.arguments());
  verb.prepare();
  if (!verb.joins_ranks()) return run_once(command, [&] { return verb.run(); });
  return on_all_ranks(Absence::wait, [&](Transport& transport) {
    const Team team(transport);
    command.require_same(team);
    const ExitCode code = with_checked_stdout([&] { return verb.run_on(transport); });
    // No rank succeeds before rank 0 has.
    return team.broadcast(code);
  });
}

/// Help and the version end the parsing as errors do, but with code 0.
ExitCode end_parsing(CLI::App& app, const CLI::ParseError& error,
                     const std::vector<std::string>& words) {
  const Launch launch = this_launch();
  if (error.get_exit_code() == 0) {
    // These start no MPI, since a script may log the version from only one of its ranks.
    return with_checked_stdout([&] {
      std::ostringstream text;
      app.exit(error, text);
      if (launch.rank == 0 || launch.has_stale_variables) fmt::print("{}", text.str());
      return done;
    });
  }
  const auto refuse = [&] {
    if (launch.reports_failure()) tell(usage_message(app, error));
    return bad_input;
  };
  // Other ranks may have been given a sound command, and be waiting for this one.
  return launch.is_joinable ? run_once(Command(words), refuse) : refuse();
}

ExitCode dispatch(int argc, char** argv) {
  CLI::App app("Exact parallel simulation of jamming and local spin dynamics.", "spinjam");
  app.set_version_flag("--version", fmt::format("spinjam {} (commit {})", version, commit));
  app.footer(
      "Exit codes: 0 done, 2 bad input or usage, 75 stopped with a checkpoint, 1 anything else.");
  app.require_subcommand(1);
  bool is_alone = false;
  const Argument alone = {
      "--alone", &is_alone,
      fmt::format("Ignore the launcher, so each process works by itself; also {}=1",
                  alone_variable)};
  add_argument(app, alone);
  const auto verbs = all_verbs();
  for (const auto& verb : verbs) {
    CLI::App* command = app.add_subcommand(verb->name(), verb->summary());
    command->footer(verb->details());
    for (const Argument& argument : verb->arguments()) add_argument(*command, argument);
    add_argument(*command, alone);
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    const std::vector<std::string> words(argv + 1, argv + argc);
    if (std::ranges::count(words, alone.names) > 0) setenv(alone_variable, "1", 1);
    return end_parsing(app, error, words);
  }
  if (is_alone) setenv(alone_variable, "1", 1);
  for (const auto& verb : verbs) {
    if (app.got_subcommand(verb->name())) return execute(*verb);
  }
  return bad_input;
}

/// If stdout or stderr is closed, the next file to be opened would take its number, and messages
/// would land in a result. A file that cannot be written takes the number instead.
void occupy_closed_streams() {
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(stream, F_GETFD) < 0) open("/dev/null", O_RDONLY);
  }
}

}  // namespace
}  // namespace spinjam::cli

int main(int argc, char** argv) {
  using namespace spinjam::cli;
  occupy_closed_streams();
  spinjam::use_standard_arithmetic();
  // A write past `ulimit -f` then fails as on a full disk, with a message.
  std::signal(SIGXFSZ, SIG_IGN);
  ExitCode code = failed;
  try {
    code = dispatch(argc, argv);
  } catch (const std::exception& error) {
    code = complain(error);
  }
  pass_on_ctrl_c();
  return code;
}
