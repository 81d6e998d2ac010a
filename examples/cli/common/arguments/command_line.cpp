#include "cli/common/arguments/command_line.hpp"

#include <CLI/CLI.hpp>
#include <boost/algorithm/string.hpp>

#include <algorithm>
#include <filesystem>

#include "cli/common/answer/format.hpp"
#include "cli/common/answer/text.hpp"
#include "headroom/core/errors.hpp"

namespace headroom::cli {
namespace {

using Words = Argument::Words;
using WordList = std::vector<std::string>;

// CLI11 would read "[kW]" as a list if an option could take any number of words.
constexpr int most_words_after_a_flag = 4096;

CLI::Option* add_to(CLI::App& parser, const Argument& argument) {
  if (argument.words == Words::none) return parser.add_flag(argument.name);
  const bool several = argument.words == Words::several;
  CLI::Option* option = parser.add_option(argument.name)->expected(1, several ? most_words_after_a_flag : 1);
  return option->take_all()->allow_extra_args(several && option->get_positional());
}

// CLI11 would give an option the next word for its value, whatever that is, and let a flag have one.
void check_value(const Argument& flag, const WordList& words, const WordList& flags) {
  for (auto word = words.begin(); word != words.end() && *word != "--"; ++word) {
    if (flag.words == Words::none && word->starts_with(flag.name + '='))
      throw InvalidArgument(flag.name + " takes no value");
    const bool ends = word + 1 == words.end() || std::ranges::count(flags, word[1]) > 0;
    if (flag.words != Words::none && (*word == flag.name + '=' || (*word == flag.name && ends)))
      throw InvalidArgument(concat(flag.name, " needs a value (", flag.help, ')'));
  }
}

[[noreturn]] void reject_extra(const std::string& word, const WordList& flags) {
  if (!word.starts_with('-')) {
    throw InvalidArgument(concat("unexpected argument \"", word,
                                 "\"; a name with spaces needs quotes, and a list of numbers needs commas"));
  }
  const std::string flag = word.substr(0, word.find('='));
  const std::string guess = nearest(flag, flags);
  throw InvalidArgument(concat("unknown option ", flag,
                               guess.empty() ? "; --help lists them" : "; did you mean " + guess + '?'));
}

// In "--column Wind a.csv b.csv" the list has swallowed the files.
void take_back_files(Arguments& arguments, Argument& files) {
  std::error_code ignored;
  for (Argument& list : arguments.all()) {
    while (list.words == Words::several && list.file == Argument::File::none && list.given.size() > 1 &&
           (list.given.back() == "-" || std::filesystem::is_regular_file(list.given.back(), ignored))) {
      files.given.insert(files.given.begin(), list.given.back());
      list.given.pop_back();
    }
  }
}

// `text` in lines of `width` columns less CLI11's `indent`, without the last line's end.
std::string wrapped(const std::string& text, std::size_t width, std::size_t indent = 0) {
  return boost::trim_right_copy(hanging("", text, width - std::min(width, indent)));
}

}  // namespace

void read_command_line(const WordList& words, Arguments& arguments) {
  CLI::App parser;
  parser.allow_extras()->set_help_flag();
  WordList flags;
  for (const Argument& argument : arguments.all()) {
    if (add_to(parser, argument)->nonpositional()) flags.push_back(argument.name);
  }
  for (const Argument& argument : arguments.all()) {
    if (argument.name.starts_with('-')) check_value(argument, words, flags);
  }
  try {
    parser.parse(WordList(words.rbegin(), words.rend()));
  } catch (const CLI::ParseError& error) {
    throw InvalidArgument(error.what());
  }
  for (const std::string& word : parser.remaining()) {
    if (word != "--") reject_extra(word, flags);
  }
  for (Argument& argument : arguments.all()) {
    WordList& given = argument.given = parser.get_option(argument.name)->results();
    // CLI11's own splitting drops empty entries, and "1,,2" must be refused.
    if (argument.words == Words::comma_list && !given.empty()) {
      boost::split(given, join(given, ","), [](char letter) { return letter == ','; });
      for (std::string& entry : given) boost::trim_left(entry);
    }
  }
  Argument& first = arguments.all().front();
  if (!first.name.starts_with('-') && first.given.empty()) take_back_files(arguments, first);
}

std::string command_help(const Help& help, const Arguments& arguments, std::size_t width) {
  std::string text = hanging("", help.summary, width);
  if (!help.details.empty()) text += '\n' + hanging("", help.details, width);
  if (!help.examples.empty()) text += "\nExamples:\n";
  // A call stays on one line, so that it can be pasted.
  for (const Example& example : help.examples)
    text += concat(hanging("  ", example.purpose, width), "    ", example.call, '\n');
  CLI::App parser(text, "headroom " + help.name);
  parser.set_help_flag();
  parser.get_formatter()->label("Positionals", "Files");
  for (const Argument& argument : arguments.all()) {
    WordList remarks{join(argument.choices, ", "), argument.default_text};
    if (!argument.default_text.empty()) remarks.back().insert(0, "default: ");
    std::erase(remarks, "");
    const std::string meaning = argument.help + (remarks.empty() ? "" : " [" + join(remarks, "; ") + ']');
    CLI::Option* option = add_to(parser, argument)->group(argument.section)->required(argument.is_required);
    option->description(wrapped(meaning, width, parser.get_formatter()->get_column_width()));
    option->option_text(argument.value_name + (argument.is_required ? " (required)" : " "));
  }
  return boost::replace_all_copy(parser.help(), "\n\n\n", "\n\n");
}

std::string program_help(const std::vector<Command>& commands, std::size_t width) {
  constexpr std::size_t indent = 12;
  constexpr auto purpose =
      "Headroom tells how much battery a microgrid needs under uncertain wind, sun and load, and how sure "
      "that is.";
  CLI::App parser(hanging("", purpose, width), "headroom");
  parser.set_help_flag();
  parser.require_subcommand(1)->get_formatter()->column_width(indent);
  parser.get_formatter()->label("SUBCOMMAND", "COMMAND [OPTIONS]");
  std::string footer = "Examples:\n";
  for (const Command& command : commands) {
    parser.add_subcommand(command.help.name, wrapped(command.help.summary, width, indent))->group("Commands");
    if (!command.help.examples.empty()) footer += concat("  ", command.help.examples.front().call, '\n');
  }
  constexpr auto advice =
      "\"headroom COMMAND --help\" lists a command's options; each takes --json and --report FILE.html. "
      "\"headroom --version\" prints the version. "
      "Exit codes: 0 answered, 2 bad input, 3 request not met or no convergence.";
  return parser.footer(footer + '\n' + wrapped(advice, width))->help();
}

}  // namespace headroom::cli
