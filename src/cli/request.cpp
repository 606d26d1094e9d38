#include "request.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <charconv>
#include <filesystem>
#include <sstream>

#include "command.hpp"
#include "spinjam/config/config_file.hpp"
#include "spinjam/config/keys.hpp"
#include "spinjam/engines/method.hpp"
#include "spinjam/parallel/agreement.hpp"
#include "waste.hpp"

namespace spinjam::cli {
namespace {

/// Slurm's own limit on an array's index is four million.
constexpr std::uint64_t most_parts_ever = 4'000'000;

bool read_number(std::string_view text, std::int64_t& number) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && end == text.data() + text.size();
}

/// Whether a rank other than 0 can read a text of its own under the config's name, without waiting
/// for it: a file, which may lie on its node's own disk, or the pipe of a shell's <(...).
bool has_own_text(const std::string& path) {
  std::error_code ignored;
  if (std::filesystem::is_regular_file(path, ignored)) return access(path.c_str(), R_OK) == 0;
  return path.starts_with("/dev/fd/") && path != "/dev/fd/0" &&
         std::filesystem::is_fifo(path, ignored);
}

void require_same_text(int rank, const std::string& path, const std::string& first) {
  std::istringstream first_lines(first);
  std::istringstream own_lines(read_config_text(path));
  while (first_lines || own_lines) {
    std::string first_line;
    std::string own_line;
    std::getline(first_lines, first_line);
    std::getline(own_lines, own_line);
    if (first_line != own_line)
      throw ranks_differ(rank, "a line of the config", first_line, own_line);
  }
}

}  // namespace

Argument config_argument(std::string& path) { return {"CONFIG", &path, "A YAML file", "", true}; }

Argument set_argument(std::vector<std::string>& overrides) {
  return {"--set", &overrides, "Override a key of the config, as in measure.clusters=8",
          "KEY=VALUE"};
}

std::vector<Argument> Request::arguments() {
  return {config_argument(path_),
          {"-o,--output", &output_, "The result; by default the config's name with .h5", "FILE"},
          set_argument(overrides_),
          {"--part", &part_text_, "Only part I of N of the work, counting from 1", "I/N"}};
}

void Request::load(const Team& team) {
  on_leader(team, [&] { text_ = read_config_text(path_); });
  text_ = team.broadcast(text_);
  agree(team, [&] {
    if (!team.leads() && has_own_text(path_)) require_same_text(team.rank(), path_, text_);
    config_ = parse_config(text_, path_, overrides_);
    if (!part_text_.empty()) read_part();
    std::error_code ignored;
    if (team.leads() && std::filesystem::equivalent(path_, output(), ignored)) {
      throw InputError(output(), "is the config itself; choose another name with -o");
    }
  });
  tasks_ = tasks_of(config_, part_);
}

std::string Request::place(const std::string& key) const {
  return place_of(text_, path_, overrides_, key);
}

std::string Request::notes() const {
  const MethodTraits& own = method_of(config_);
  std::string lines;
  for (const std::string& warning : config_warnings(text_, path_, overrides_)) {
    lines += fmt::format("Warning: {}.\n", warning);
  }
  for (const std::string& warning : rule_warnings(config_)) {
    lines += fmt::format("Warning: {}: {}.\n", place("model"), warning);
  }
  if (const std::string advice = advice_on_engines(config_); !advice.empty()) {
    lines += fmt::format("Note: {}.\n", advice);
  }
  for (const std::string_view key : ignored_keys(config_)) {
    lines +=
        fmt::format("Note: {}: ignored by this method; set {} instead.\n", place(std::string(key)),
                    config::one_of({own.keys.begin(), own.keys.end()}));
  }
  return lines;
}

std::vector<std::string> Request::traps() const {
  return rule_notes(config_, text_, path_, overrides_);
}

void Request::read_part() {
  const std::string place = "--part " + part_text_;
  const std::string_view text = part_text_;
  const std::size_t slash = text.find('/');
  if (slash == std::string_view::npos || !read_number(text.substr(0, slash), part_.number) ||
      !read_number(text.substr(slash + 1), part_.of)) {
    throw InputError(place, "write the part and the number of parts as I/N, such as 3/8");
  }
  if (part_.number < 1 || part_.number > part_.of) {
    throw InputError(place, "parts count from 1, so I/N needs an I from 1 to N");
  }
  const std::uint64_t most = std::min(most_parts(config_), most_parts_ever);
  if (static_cast<std::uint64_t>(part_.of) > most) {
    throw InputError(place, fmt::format("the points and samples of this config fill at most {} "
                                        "part{}; one chain is shared among ranks, not parts",
                                        most, most == 1 ? "" : "s"));
  }
}

}  // namespace spinjam::cli
