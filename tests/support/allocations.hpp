#pragma once

#include <cstddef>
#include <cstdlib>
#include <new>

// Counts the calls of operator new on each thread. Only one file of a test program may include it.
namespace headroom::test {

inline std::size_t& allocations() {
  thread_local std::size_t count = 0;
  return count;
}

}  // namespace headroom::test

// NOLINTBEGIN(misc-definitions-in-headers, *-no-malloc, *-owning-memory): these replace the standard ones
[[gnu::noinline]] void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  ++headroom::test::allocations();
  return std::malloc(size > 0 ? size : 1);
}
[[gnu::noinline]] void* operator new(std::size_t size) {
  if (void* const memory = operator new(size, std::nothrow)) return memory;
  throw std::bad_alloc();
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }
// NOLINTEND(misc-definitions-in-headers, *-no-malloc, *-owning-memory)
