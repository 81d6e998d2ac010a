#include "cli/common/program/output_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <filesystem>
#include <system_error>
#include <utility>

#include "cli/common/program/terminal.hpp"

namespace headroom::cli {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail_to_write(const std::string& path, int cause = errno) {
  throw std::system_error(cause, std::generic_category(), "cannot write " + path);
}

// A device, a pipe, or wherever standard output goes: to be written to, never replaced.
bool is_stream(const std::string& path) {
  std::error_code ignored;
  return fs::is_other(path, ignored) || is_open_on(path, STDOUT_FILENO);
}

// The file behind any symbolic links, so that the links survive.
fs::path final_place(const std::string& path) {
  std::error_code error;
  const fs::path place = fs::weakly_canonical(fs::absolute(path), error);
  if (error) fail_to_write(path, error.value());
  return place;
}

// The mode of the file that is replaced, or else that of any new file.
mode_t mode_for(const fs::path& place) {
  struct stat old{};
  if (stat(place.c_str(), &old) == 0) return old.st_mode & 0777U;
  const mode_t mask = umask(0);
  umask(mask);
  return 0666U & ~mask;
}

// A temporary file in the folder of its destination, removed unless it is moved there.
class Draft {
 public:
  explicit Draft(std::string path)
      : path_(std::move(path)),
        place_(final_place(path_)),
        name_((place_.parent_path() / ".headroom-XXXXXX").string()),
        descriptor_(mkstemp(name_.data())) {
    if (descriptor_ < 0) fail_to_write(path_);
  }
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;
  ~Draft() {
    close(descriptor_);
    if (!name_.empty()) unlink(name_.c_str());
  }

  void write(std::string_view bytes) const {
    fchmod(descriptor_, mode_for(place_));  // Some file systems have no modes.
    if (!write_all(descriptor_, bytes) || fsync(descriptor_) != 0) fail_to_write(path_);
  }

  void move_into_place() {
    if (std::rename(name_.c_str(), place_.c_str()) != 0) fail_to_write(path_);
    name_.clear();
  }

 private:
  std::string path_;
  fs::path place_;
  std::string name_;
  int descriptor_;
};

void write_stream(const Context::Output& file) {
  if (is_open_on(file.path, STDOUT_FILENO)) {
    print(file.bytes);
    return;
  }
  const int descriptor = open(file.path.c_str(), O_WRONLY);
  if (descriptor < 0) fail_to_write(file.path);
  const int cause = write_all(descriptor, file.bytes) ? 0 : errno;
  close(descriptor);
  if (cause != 0) fail_to_write(file.path, cause);
}

}  // namespace

bool write_all(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return false;
    if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
  }
  return true;
}

bool is_open_on(const std::string& path, int descriptor) {
  struct stat named{};
  struct stat opened{};
  return stat(path.c_str(), &named) == 0 && fstat(descriptor, &opened) == 0 &&
         named.st_dev == opened.st_dev && named.st_ino == opened.st_ino;
}

bool would_replace(const std::string& output, const std::string& other) {
  std::error_code ignored;
  if (fs::is_other(output, ignored)) return false;
  if (other == "-") return is_open_on(output, STDIN_FILENO);
  return fs::equivalent(output, other, ignored) ||
         final_place(output) == fs::weakly_canonical(fs::absolute(other, ignored), ignored);
}

void check_writable(const std::string& path) {
  std::error_code ignored;
  if (path.ends_with('/') || fs::is_directory(path, ignored)) fail_to_write(path, EISDIR);
  if (access(path.c_str(), W_OK) != 0 && errno != ENOENT) fail_to_write(path);
  if (is_stream(path)) return;
  const Uninterrupted guard;
  const Draft trial(path);
}

void write_whole(const std::vector<Context::Output>& files) {
  // A pipe can block for ever, so Ctrl-C must still work here.
  for (const Context::Output& file : files) {
    if (is_stream(file.path)) write_stream(file);
  }
  const Uninterrupted guard;
  std::deque<Draft> drafts;
  for (const Context::Output& file : files) {
    if (!is_stream(file.path)) drafts.emplace_back(file.path).write(file.bytes);
  }
  for (Draft& draft : drafts) draft.move_into_place();
}

}  // namespace headroom::cli
