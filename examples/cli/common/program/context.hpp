#pragma once

#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

#include "cli/common/arguments/arguments.hpp"
#include "headroom/core/progress.hpp"
#include "headroom/core/seed.hpp"

namespace headroom::cli {

/// What a running command may ask of the program.
class Context {
 public:
  /// A file that the run writes once it has its answer.
  struct Output {
    std::string path{};
    std::string bytes{};
  };

  explicit Context(const Arguments& arguments) : arguments_(&arguments) {}

  std::uint64_t seed = default_seed;  ///< --seed
  int threads = 0;                    ///< --threads; 0 is one a core.
  bool wants_plots = false;           ///< Whether anyone will see Answer::plots.

  /// The callback for a long library call. It draws a bar on a terminal and stops the call after Ctrl-C.
  Progress progress(std::string label) const;

  /// Whether the command line holds "--risk" or "FILE".
  bool given(std::string_view name) const { return arguments_->given(name); }

  /// Throws "--sigma is required WHEN" for the first of `names` that is absent; `when` is "without a FILE".
  void require(std::initializer_list<std::string_view> names, std::string_view when) const;

  /// Throws "--sigma does not apply WHEN" for the first of `names` that is given, so that none is ignored.
  void refuse(std::initializer_list<std::string_view> names, std::string_view when) const;

  /// Notes a file that the run reads but no argument names, such as a case's forecast.
  /// Throws InvalidArgument if an output of the run would replace it.
  void add_input(const std::string& path) const;

  /// Has the file named by an output_file() argument written, whole or not at all, when the command returns.
  void write_file(std::string path, std::string bytes);

  /// Has these sentences on the input follow the answer's own notes. Not for several threads at once.
  void note(const std::vector<std::string>& sentences) const;

  /// What `note` was given, each sentence once.
  const std::vector<std::string>& notes() const { return notes_; }

  /// What `write_file` was given.
  const std::vector<Output>& outputs() const { return outputs_; }

 private:
  const Arguments* arguments_;
  std::vector<Output> outputs_;
  mutable std::vector<std::string> notes_;
};

}  // namespace headroom::cli
