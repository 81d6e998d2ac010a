#include "cli/common/program/program.hpp"

#include <algorithm>
#include <filesystem>
#include <limits>
#include <new>
#include <system_error>

#include "cli/common/answer/answer_text.hpp"
#include "cli/common/answer/text.hpp"
#include "cli/common/arguments/command_line.hpp"
#include "cli/common/program/output_file.hpp"
#include "cli/common/program/terminal.hpp"
#include "cli/common/report/report.hpp"
#include "cli/common/report/svg.hpp"
#include "headroom/core/threads.hpp"
#include "headroom/core/version.hpp"

namespace headroom::cli {
namespace {

enum ExitCode { answered = 0, internal_fault = 1, bad_input = 2, not_met = 3 };

std::size_t reading_width() { return std::min<std::size_t>(output_width().value_or(100), 100); }

void check_outputs(const Arguments& arguments, const Context& context, const CommonOptions& options) {
  std::vector<std::string> outputs;
  for (const Argument& argument : arguments.all()) {
    for (const std::string& path : argument.given) {
      if (argument.file == Argument::File::input) context.add_input(path);
      if (argument.file != Argument::File::output) continue;
      if (path == "-") argument.reject(path, "a file's name; /dev/stdout is standard output");
      for (const std::string& other : outputs) {
        if (would_replace(path, other)) argument.reject(path, "a file that no other output goes to");
      }
      check_writable(path);
      outputs.push_back(path);
    }
  }
  if (options.plots.empty()) {
    if (arguments.given("--plots")) throw InvalidArgument("--plots is empty, but must be a folder's name");
    return;
  }
  std::error_code ignored;
  const std::filesystem::path folder = std::filesystem::path(options.plots) / "";
  const bool exists = std::filesystem::exists(folder.parent_path(), ignored);
  check_writable((exists ? folder / "plot.svg" : folder.parent_path()).string());
}

Answer answer_of(const Command::Run& run, Context& context) {
  Answer answer;
  try {
    answer = run(context);
  } catch (const NotConverged& error) {
    answer = {.headline = concat("No answer: ", error.what()), .met = false};
    answer.json["status"] = "not_converged";
    answer.json["message"] = error.what();
  }
  if (const std::vector<std::string> keys = remove_non_finite(answer.json); !keys.empty()) {
    if (answer.met) answer.headline = "No answer: part of the result is not a finite number.";
    answer.met = false;
    answer.warnings.push_back(concat("No finite value was found for ", join(keys, ", "),
                                     "; the input may be beyond the range of the arithmetic."));
  }
  for (const std::string& note : context.notes()) {
    if (std::ranges::count(answer.notes, note) == 0) answer.notes.push_back(note);
  }
  answer.json["summary"] = answer.headline;
  answer.json["notes"] = answer.notes;
  answer.json["warnings"] = answer.warnings;
  return answer;
}

void write_outputs(const Answer& answer, const Help& help, const Arguments& arguments,
                   const CommonOptions& options, Context& context) {
  if (!options.report.empty()) context.write_file(options.report, report_page(help.name, arguments, answer));
  if (!options.plots.empty()) {
    const std::filesystem::path folder = options.plots;
    std::filesystem::create_directory(folder);
    const std::vector<std::string> names = svg_file_names(answer.plots);
    for (std::size_t i = 0; i < names.size(); ++i) {
      context.write_file((folder / names[i]).string(), svg_document(answer.plots[i]));
    }
  }
  stop_if_interrupted();
  write_whole(context.outputs());
}

void print_answer(const Answer& answer, bool as_json) {
  // Sentences stay whole for a pipe or a file, where they may be searched.
  const std::size_t width = output_width() ? reading_width() : std::numeric_limits<std::size_t>::max();
  print(as_json ? to_json(answer.json) : answer_text(answer, width));
  if (!as_json && streams_are_joined()) return;
  if (!answer.met) print_error(concat("headroom: ", printable(answer.headline), '\n'));
  for (const std::string& warning : answer.warnings)
    print_error(concat("Warning: ", printable(warning), '\n'));
}

int run_command(const Command& command, const std::vector<std::string>& words) {
  Arguments arguments;
  Context context(arguments);
  CommonOptions options;
  const Command::Run run = command.declare(arguments);
  add_common_options(arguments, options, context);
  if (std::any_of(words.begin(), std::ranges::find(words, "--"),
                  [](const std::string& word) { return word == "--help" || word == "-h"; })) {
    print(command_help(command.help, arguments, reading_width()));
    return answered;
  }
  read_command_line(words, arguments);
  arguments.store();
  check_outputs(arguments, context, options);
  context.wants_plots = !options.report.empty() || !options.plots.empty();

  const Answer answer = answer_of(run, context);
  write_outputs(answer, command.help, arguments, options, context);
  print_answer(answer, options.json);
  if (answer.has_bad_input) return bad_input;
  return answer.met ? answered : not_met;
}

const Command& command_named(const std::vector<Command>& commands, const std::string& name) {
  std::vector<std::string> names;
  for (const Command& command : commands) {
    if (command.help.name == name) return command;
    names.push_back(command.help.name);
  }
  const std::string guess = nearest(name, names);
  if (!guess.empty()) throw InvalidArgument(concat("unknown command ", name, "; did you mean ", guess, '?'));
  throw InvalidArgument(concat("the first argument is ", name.empty() ? "empty" : name,
                               ", but must be a command: ", join(names, ", ")));
}

int run_words(const std::vector<Command>& commands, std::vector<std::string> words) {
  // "--json size ..." means "size ... --json".
  if (words.size() > 1 && words[0] == "--json") std::rotate(words.begin(), words.begin() + 1, words.end());
  if (words.empty()) {
    print_error(program_help(commands, reading_width()));
    return bad_input;
  }
  if (words[0] == "--version") {
    print(concat("headroom ", version, '\n'));
    return answered;
  }
  if (words[0] == "--help" || words[0] == "-h" || words[0] == "help") {
    if (words.size() > 1) return run_command(command_named(commands, words[1]), {"--help"});
    print(program_help(commands, reading_width()));
    return answered;
  }
  return run_command(command_named(commands, words[0]), {words.begin() + 1, words.end()});
}

// A message may run to several lines, as a list of columns does.
int fail(int exit_code, std::string_view message) {
  std::string text = "headroom: ";
  for (std::size_t start = 0; start < message.size();) {
    const std::size_t end = std::min(message.find('\n', start), message.size());
    text += printable(message.substr(start, end - start)) + '\n';
    start = end + 1;
  }
  print_error(text);
  return exit_code;
}

}  // namespace

void add_common_options(Arguments& arguments, CommonOptions& options, Context& context) {
  arguments.section("Every command");
  arguments.add("--json", options.json, "Print one JSON object and nothing else");
  arguments.add("--report FILE.html", options.report, "Write a self-contained page with plots").output_file();
  arguments.add("--plots DIR", options.plots, "Write each plot as an SVG file in this folder");
  arguments.add("--seed N", context.seed, "Seed for whatever is random; the same seed gives the same answer");
  arguments.add("--threads N", context.threads, "Threads for parallel work; the answer does not depend on it")
      .between(0, max_threads)
      .default_is("0, one a core");
}

int run_program(const std::vector<Command>& commands, int argc, char** argv) {
  handle_signals();
  try {
    return run_words(commands, {argv + std::min(argc, 1), argv + argc});
  } catch (const Cancelled&) {
    return fail(exit_interrupted, "interrupted");
  } catch (const InvalidArgument& error) {
    return fail(bad_input, error.what());
  } catch (const ReadError& error) {
    return fail(bad_input, error.what());
  } catch (const std::system_error& error) {
    return fail(bad_input, error.what());
  } catch (const std::bad_alloc&) {
    print_error("headroom: out of memory; the request is too large for this machine\n");
    return bad_input;
  } catch (const std::exception& error) {
    return fail(internal_fault, concat("internal fault: ", error.what()));
  }
}

}  // namespace headroom::cli
