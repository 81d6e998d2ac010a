#include "cli/common/answer/answer.hpp"

#include <algorithm>

namespace headroom::cli {

void Answer::warn(const std::vector<std::string>& sentences) {
  for (const std::string& sentence : sentences) {
    if (std::ranges::find(warnings, sentence) == warnings.end()) warnings.push_back(sentence);
  }
}

}  // namespace headroom::cli
