#pragma once

#include <concepts>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace headroom::cli {

/// A JSON value, null until it is given one.
class Value {
 public:
  using Array = std::vector<Value>;
  /// Members in the order in which they were set.
  struct Object {
    std::vector<std::string> keys;
    Array values;
  };
  using Data = std::variant<std::monostate, bool, long long, double, std::string, Array, Object>;

  Value() = default;

  /// From a bool, number, text, std::optional (null when empty), Eigen matrix (an array of rows), or any
  /// range of these or of Values.
  template <class T>
    requires(!std::same_as<T, Value>)
  Value(const T& from) {
    if constexpr (std::same_as<T, bool>) {
      data_.emplace<bool>(from);
    } else if constexpr (std::integral<T>) {
      data_.emplace<long long>(static_cast<long long>(from));
    } else if constexpr (std::floating_point<T>) {
      data_.emplace<double>(static_cast<double>(from));
    } else if constexpr (std::convertible_to<const T&, std::string_view>) {
      data_.emplace<std::string>(std::string_view(from));
    } else if constexpr (requires { from.has_value(); }) {
      if (from) *this = Value(*from);
    } else if constexpr (requires { requires T::IsVectorAtCompileTime == 0; }) {
      Array& rows = data_.emplace<Array>();
      for (decltype(from.rows()) i = 0; i < from.rows(); ++i) rows.emplace_back(from.row(i));
    } else {
      Array& items = data_.emplace<Array>();
      for (const auto& item : from) items.emplace_back(item);
    }
  }

  /// The member at a dotted key such as "exact.capacity", made if it is new. The reference lasts until
  /// another member is made.
  Value& operator[](std::string_view dotted_key);

  /// Appends to an array, made if this is null.
  void push_back(Value item);

  const Data& data() const { return data_; }
  Data& data() { return data_; }

 private:
  Data data_;
};

/// For a quantity that may rightly be infinite or undefined: null in that case.
Value finite_or_null(double number);

/// Replaces each NaN or infinity in `value` by null, and returns their dotted keys.
std::vector<std::string> remove_non_finite(Value& value);

/// `value` as JSON text, with every digit of its numbers. Bytes that are not UTF-8 become U+FFFD.
std::string to_json(const Value& value);

}  // namespace headroom::cli
