#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "headroom/core/progress.hpp"

namespace headroom::cli {

/// The exit code after Ctrl-C, as shells report it.
inline constexpr int exit_interrupted = 130;

/// Makes Ctrl-C cancel the work, or end the program a moment later if nothing polls for it. Makes a closed
/// pipe and a file past its size limit errors rather than signals.
void handle_signals();

/// Throws Cancelled after Ctrl-C.
void stop_if_interrupted();

/// While one exists, Ctrl-C and SIGTERM wait, so that they leave no half-written file.
class Uninterrupted {
 public:
  Uninterrupted();
  Uninterrupted(const Uninterrupted&) = delete;
  Uninterrupted& operator=(const Uninterrupted&) = delete;
  ~Uninterrupted();
};

/// A callback that returns false after Ctrl-C, and draws a bar for long work if standard error is a terminal.
Progress progress_bar(std::string label);

/// Writes to standard output. Throws std::system_error on failure, unless the reader has merely left.
void print(std::string_view text);

/// Writes to standard error.
void print_error(std::string_view text);

/// The columns of standard output, if that is a terminal.
std::optional<std::size_t> output_width();

/// Whether standard output and standard error end up in one place.
bool streams_are_joined();

}  // namespace headroom::cli
