#include "cli/common/program/terminal.hpp"

#include <sys/ioctl.h>
#include <sys/time.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <chrono>
#include <csignal>
#include <system_error>

#include "cli/common/answer/text.hpp"
#include "cli/common/program/output_file.hpp"
#include "headroom/core/text.hpp"

namespace headroom::cli {
namespace {

using Clock = std::chrono::steady_clock;

// A signal handler can reach only globals.
std::atomic<bool> interrupt_seen = false;
std::atomic<bool> bar_on_screen = false;

void erase_bar() {
  if (bar_on_screen.exchange(false)) write_all(STDERR_FILENO, "\r\033[K");
}

void end_at_once(int /*signal*/) {
  erase_bar();
  write_all(STDERR_FILENO, "headroom: interrupted\n");
  _exit(exit_interrupted);
}

void note_interrupt(int signal) {
  if (interrupt_seen.exchange(true)) end_at_once(signal);
  itimerval grace{};
  grace.it_value.tv_usec = 250'000;
  setitimer(ITIMER_REAL, &grace, nullptr);
}

void on_signal(int signal, void (*handler)(int)) {
  struct sigaction action{};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  sigaction(signal, &action, nullptr);
}

void mask_stop_signals(int how) {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : {SIGINT, SIGALRM, SIGTERM, SIGHUP}) sigaddset(&signals, signal);
  pthread_sigmask(how, &signals, nullptr);
}

std::optional<std::size_t> terminal_width(int descriptor) {
  if (isatty(descriptor) == 0) return std::nullopt;
  winsize size{};
  return ioctl(descriptor, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? std::size_t{size.ws_col} : 80;
}

// A line that reached the terminal's edge would wrap, and the next could not overwrite it.
void draw_bar(const std::string& label, double done, std::size_t width) {
  constexpr std::size_t cells = 24;
  const double share = is_finite(done) ? std::clamp(done, 0.0, 1.0) : 0;
  const auto filled = static_cast<std::size_t>(share * cells);
  const std::string line = concat(label, " [", std::string(filled, '#'), std::string(cells - filled, '-'),
                                  "] ", static_cast<int>(100 * share), '%');
  bar_on_screen = true;
  write_all(STDERR_FILENO, concat('\r', shorten(line, std::max<std::size_t>(width, 2) - 1), "\033[K"));
}

}  // namespace

void handle_signals() {
  on_signal(SIGINT, note_interrupt);
  on_signal(SIGALRM, end_at_once);
  on_signal(SIGPIPE, SIG_IGN);
  on_signal(SIGXFSZ, SIG_IGN);
}

void stop_if_interrupted() {
  if (interrupt_seen) throw Cancelled();
}

Uninterrupted::Uninterrupted() { mask_stop_signals(SIG_BLOCK); }

Uninterrupted::~Uninterrupted() { mask_stop_signals(SIG_UNBLOCK); }

Progress progress_bar(std::string label) {
  using std::chrono::milliseconds;
  // Work that is over in a blink shows no bar.
  return [label = std::move(label), width = terminal_width(STDERR_FILENO),
          due = Clock::now() + milliseconds(300)](double done) mutable {
    if (width && Clock::now() >= due) {
      draw_bar(printable(label), done, *width);
      due = Clock::now() + milliseconds(100);
    }
    return !interrupt_seen;
  };
}

void print(std::string_view text) {
  erase_bar();
  if (!write_all(STDOUT_FILENO, text) && errno != EPIPE) {
    throw std::system_error(errno, std::generic_category(), "cannot write to standard output");
  }
}

void print_error(std::string_view text) {
  erase_bar();
  write_all(STDERR_FILENO, text);
}

std::optional<std::size_t> output_width() { return terminal_width(STDOUT_FILENO); }

bool streams_are_joined() { return is_open_on("/dev/stderr", STDOUT_FILENO); }

}  // namespace headroom::cli
