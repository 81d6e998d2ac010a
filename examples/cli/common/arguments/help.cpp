#include "cli/common/arguments/help.hpp"

#include <algorithm>

#include "cli/common/answer/text.hpp"

namespace headroom::cli {
namespace {

// A term and its meaning in two columns; a long term has a line to itself.
std::string help_entry(const std::string& term, const std::string& meaning, std::size_t indent,
                       std::size_t width) {
  std::string lead = "  " + term;
  if (lead.size() + 2 > indent) return lead + '\n' + hanging(std::string(indent, ' '), meaning, width);
  lead.resize(indent, ' ');
  return hanging(lead, meaning, width);
}

std::string usage_of(const Argument& argument) {
  if (!argument.value_name.empty()) return concat(argument.name, ' ', argument.value_name);
  return argument.words == Argument::Words::several ? argument.name + ".." : argument.name;
}

std::string meaning_of(const Argument& argument) {
  std::vector<std::string> remarks;
  if (!argument.choices.empty()) remarks.push_back(join(argument.choices, ", "));
  if (argument.is_required) remarks.emplace_back("required");
  if (!argument.is_required && !argument.default_text.empty()) {
    remarks.push_back("default: " + argument.default_text);
  }
  return remarks.empty() ? argument.help : concat(argument.help, " [", join(remarks, "; "), ']');
}

// The call stays on one line, so that it can be pasted.
std::string example_text(const Example& example, std::size_t width) {
  return concat(hanging("  ", example.purpose, width), "    ", example.call, '\n');
}

}  // namespace

std::string program_help(const std::vector<Command>& commands, std::size_t width) {
  std::string text = hanging("",
                             "Headroom tells how much battery a microgrid needs under uncertain wind, sun "
                             "and load, and how sure that is.",
                             width);
  text += "\nUsage: headroom COMMAND [options]\n\nCommands:\n";
  for (const Command& command : commands)
    text += help_entry(command.help.name, command.help.summary, 12, width);
  text += "\nExamples:\n";
  for (const Command& command : commands) {
    if (!command.help.examples.empty()) text += concat("  ", command.help.examples.front().call, '\n');
  }
  return concat(
      text, '\n',
      hanging("",
              "\"headroom COMMAND --help\" lists a command's options; each takes --json and --report "
              "FILE.html. \"headroom --version\" prints the version.",
              width),
      hanging("", "Exit codes: 0 answered, 2 bad input, 3 request not met or no convergence.", width));
}

std::string command_help(const Help& help, const Arguments& arguments, std::size_t width) {
  std::string usage;
  std::vector<std::string> sections;
  for (const Argument& argument : arguments.all()) {
    if (argument.is_required) {
      usage += usage_of(argument) + ' ';
    } else if (!argument.name.starts_with('-')) {
      usage += concat('[', usage_of(argument), "] ");
    }
    if (std::ranges::count(sections, argument.section) == 0) sections.push_back(argument.section);
  }

  std::string text = hanging("", help.summary, width) + '\n';
  text += hanging(concat("Usage: headroom ", help.name, ' '), usage + "[options]", width);
  if (!help.details.empty()) text += '\n' + hanging("", help.details, width);
  if (!help.examples.empty()) text += "\nExamples:\n";
  for (const Example& example : help.examples) text += example_text(example, width);
  for (const std::string& section : sections) {
    text += concat('\n', section, ":\n");
    for (const Argument& argument : arguments.all()) {
      if (argument.section == section)
        text += help_entry(usage_of(argument), meaning_of(argument), 28, width);
    }
  }
  return text;
}

}  // namespace headroom::cli
