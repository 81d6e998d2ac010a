// The headers after those of Windows and Qt, whose macros take some ordinary words.
#ifdef _WIN32
#define NOMINMAX
#include <windows.h>
#else
// NOLINTBEGIN(bugprone-macro-parentheses)
#define near
#define far
#define small char
#define interface struct
// NOLINTEND(bugprone-macro-parentheses)
#endif
#define slots
#define signals public
#define emit

#include <headroom/headroom.hpp>
