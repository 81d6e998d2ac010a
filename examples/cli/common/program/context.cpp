#include "cli/common/program/context.hpp"

#include <algorithm>
#include <utility>

#include "cli/common/program/output_file.hpp"
#include "cli/common/program/terminal.hpp"

namespace headroom::cli {

Progress Context::progress(std::string label) const { return progress_bar(std::move(label)); }

void Context::require(std::initializer_list<std::string_view> names, std::string_view when) const {
  for (const std::string_view name : names) {
    if (!given(name)) throw InvalidArgument(concat(name, " is required ", when));
  }
}

void Context::refuse(std::initializer_list<std::string_view> names, std::string_view when) const {
  for (const std::string_view name : names) {
    if (given(name)) throw InvalidArgument(concat(name, " does not apply ", when));
  }
}

void Context::add_input(const std::string& path) const {
  for (const Argument& output : arguments_->all()) {
    if (output.file != Argument::File::output) continue;
    for (const std::string& name : output.given) {
      if (would_replace(name, path)) output.reject(name, "another file than the input " + path);
    }
  }
}

void Context::note(const std::vector<std::string>& sentences) const {
  for (const std::string& sentence : sentences) {
    if (std::ranges::count(notes_, sentence) == 0) notes_.push_back(sentence);
  }
}

void Context::write_file(std::string path, std::string bytes) {
  outputs_.push_back({std::move(path), std::move(bytes)});
}

}  // namespace headroom::cli
