#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <set>
#include <system_error>

#include "python.hpp"
#include "spinjam/cli/verbs.hpp"
#include "spinjam/report/plot_tables.hpp"
#include "spinjam/report/result_reader.hpp"
#include "spinjam/slurm/slurm.hpp"
#include "spinjam/store/result_file.hpp"

namespace spinjam::cli {

using namespace report;
using namespace slurm;

namespace {

namespace fs = std::filesystem;

class ScratchFolder {
 public:
  /// In TMPDIR, or if a finished job has left that pointing nowhere, in the folder `otherwise`.
  explicit ScratchFolder(const fs::path& otherwise) {
    std::error_code ignored;
    for (const fs::path& parent : {fs::temp_directory_path(ignored), otherwise}) {
      path_ = parent / ".spinjam-plot-XXXXXX";
      if (!parent.empty() && mkdtemp(path_.data()) != nullptr) return;
    }
    throw std::system_error(errno, std::generic_category(), path_);
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() {
    std::error_code ignored;
    fs::remove_all(path_, ignored);
  }
  [[nodiscard]] fs::path path() const { return path_; }

 private:
  std::string path_;
};

class Plot final : public Verb {
 public:
  [[nodiscard]] std::string name() const override { return "plot"; }
  [[nodiscard]] std::string summary() const override {
    return "Draw all that results hold, with the exact and a priori curves";
  }
  [[nodiscard]] std::string details() const override {
    return "Writes FOLDER/NAME-TOPIC.png and .pdf for each NAME.h5, and replaces earlier "
           "pictures.\n"
           "It needs a Python with h5py, numpy and matplotlib; SPINJAM_PYTHON can name it.";
  }
  std::vector<Argument> arguments() override {
    return {
        {"FILE", &files_, "Files from run, merge or theory", "", true},
        {"-o,--output", &folder_, "Where the pictures go; by default, plots", "FOLDER"},
        {"--point", &point_, "Only this point of a sweep, counting from 0", "N"},
        {"--topic", &topics_, "Only these pictures, as in energy,rate_function", "NAMES"},
        {"--tables", &tables_, "Draw nothing; write what would be drawn to this new file", "FILE"}};
  }

  ExitCode run() override {
    if (!tables_.empty()) return write_tables();
    // Every file is checked before any is drawn.
    std::vector<Contents> all;
    for (const std::string& file : files_) all.push_back(read(file));
    const Python python = Python::for_plots();
    make_folder();

    const ScratchFolder scratch(folder_);
    std::string words = shell_word(topics_);
    std::set<std::string> names;
    for (std::size_t i = 0; i < all.size(); ++i) {
      const std::string stem = fs::path(files_[i]).stem();
      std::string name = stem;
      for (int copy = 2; !names.insert(name).second; ++copy)
        name = fmt::format("{}-{}", stem, copy);
      const std::string tables = scratch.path() / fmt::format("{}.h5", i);
      write_result(tables, plot_tables(all[i], !point_.empty()), false);
      words += fmt::format(" {} {}", shell_word(tables),
                           shell_word((fs::path(folder_) / name).string()));
    }
    const std::string program = "from spinjam._drawing.plot import main; main(sys.argv[1:])";
    const int status = python.run(program, words);
    return status == 0 ? done : status == bad_input ? bad_input : failed;
  }

 private:
  /// For the Python package, which draws them on a user's own axes.
  [[nodiscard]] ExitCode write_tables() const {
    if (!topics_.empty()) throw InputError("--tables", "writes all topics; leave out --topic");
    if (files_.size() > 1) throw InputError("--tables", "takes one result at a time");
    if (std::error_code ignored; fs::exists(tables_, ignored)) {
      throw InputError(tables_, "already exists; give --tables another name");
    }
    write_result(tables_, plot_tables(read(files_.front()), !point_.empty()), false);
    return done;
  }

  [[nodiscard]] Contents read(const std::string& file) const {
    ResultReader reader(file);
    if (!point_.empty()) reader.select(point_);
    const Contents& contents = reader.read(most_drawn_points);
    if (contents.points.empty())
      throw InputError(file, "holds no points, so there is nothing to draw");
    if (contents.points.size() > most_drawn_points) {
      fmt::print(stderr,
                 "{} has {} points, which are only compared; --point N draws one in full.\n", file,
                 contents.points.size());
    }
    return contents;
  }

  void make_folder() const {
    std::error_code error;
    fs::create_directories(folder_, error);
    if (!error && access(folder_.c_str(), W_OK | X_OK) != 0)
      error = {errno, std::generic_category()};
    if (error) {
      throw InputError(folder_, fmt::format("cannot write pictures there ({}); name another "
                                            "folder with -o",
                                            error.message()));
    }
  }

  std::vector<std::string> files_;
  std::string folder_ = "plots";
  std::string point_;
  std::string topics_;
  std::string tables_;
};

}  // namespace

std::unique_ptr<Verb> plot_verb() { return std::make_unique<Plot>(); }

}  // namespace spinjam::cli
