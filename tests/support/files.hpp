#pragma once

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <optional>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>

#include "support/catch.hpp"

namespace headroom::test {

/// The path of a public record in HEADROOM_DATA_DIR, for a test tagged [records]. CTest skips those tests
/// when the variable is unset and hides it from all others, so finding it unset here fails the test.
inline std::optional<std::filesystem::path> public_record(std::string_view name) {
  const char* directory = std::getenv("HEADROOM_DATA_DIR");
  if (directory == nullptr || *directory == '\0') {
    FAIL_CHECK("This test reads " << name << ", so it needs the tag [records] and HEADROOM_DATA_DIR.");
    return std::nullopt;
  }
  return std::filesystem::path(directory) / name;
}

/// The path of a file in the repository.
inline std::filesystem::path source_file(std::string_view relative) {
  return std::filesystem::path(HEADROOM_SOURCE_DIR) / relative;
}

/// The bytes of a file.
inline std::string read_file(const std::filesystem::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

/// An empty directory that goes away with this object.
class ScratchDirectory {
 public:
  ScratchDirectory() {
    std::string name = (std::filesystem::temp_directory_path() / "headroom-XXXXXX").string();
    if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot create " + name);
    path_ = name;
  }
  ScratchDirectory(const ScratchDirectory&) = delete;
  ScratchDirectory& operator=(const ScratchDirectory&) = delete;
  ~ScratchDirectory() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  const std::filesystem::path& path() const { return path_; }

  /// Writes a file here and returns its path.
  std::string write(std::string_view name, std::string_view bytes) const {
    const std::filesystem::path file = path_ / name;
    std::ofstream(file, std::ios::binary) << bytes;
    return file.string();
  }

 private:
  std::filesystem::path path_;
};

}  // namespace headroom::test
