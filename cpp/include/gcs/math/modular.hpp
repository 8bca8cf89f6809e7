#pragma once

#include <cmath>
#include <cstdint>

namespace gcs::detail {

/// An integer modulo the prime 2^61 - 1. At random values, a polynomial of degree n that is not identically zero
/// vanishes with a chance of n / 2^61 at most, so a generic rank needs no tolerance.
class Modular {
 public:
  static constexpr std::uint64_t prime = (std::uint64_t{1} << 61) - 1;

  Modular() = default;

  /// The exact image of a finite double. It is a whole number times a power of two, and 2^61 is 1.
  explicit Modular(double number) {
    if (std::abs(number) < 0x1p53 && number == static_cast<double>(static_cast<std::int64_t>(number))) {
      value_ = static_cast<std::uint64_t>(std::abs(number));
    } else {
      int exponent = 0;
      const auto whole = static_cast<std::uint64_t>(std::ldexp(std::frexp(std::abs(number), &exponent), 53));
      *this = from_bits(whole) * from_bits(std::uint64_t{1} << (((exponent - 53) % 61 + 61) % 61));
    }
    if (number < 0) *this = -*this;
  }

  static Modular from_bits(std::uint64_t bits) { return reduced((bits & prime) + (bits >> 61)); }

  [[nodiscard]] std::uint64_t value() const { return value_; }

  friend bool operator==(Modular, Modular) = default;
  friend Modular operator+(Modular a, Modular b) { return reduced(a.value_ + b.value_); }
  friend Modular operator-(Modular a, Modular b) { return reduced(a.value_ + prime - b.value_); }
  friend Modular operator-(Modular a) { return reduced(prime - a.value_); }
  friend Modular operator*(Modular a, Modular b) {
#ifdef __SIZEOF_INT128__
    const auto product = static_cast<__uint128_t>(a.value_) * b.value_;
    return reduced((static_cast<std::uint64_t>(product) & prime) + static_cast<std::uint64_t>(product >> 61));
#else
    return product_by_halves(a, b);
#endif
  }
  /// For compilers without 128-bit integers. Each factor is split at 2^31, and 2^61 is 1.
  friend Modular product_by_halves(Modular a, Modular b) {
    constexpr std::uint64_t low = (std::uint64_t{1} << 31) - 1;
    const std::uint64_t middle = (a.value_ >> 31) * (b.value_ & low) + (a.value_ & low) * (b.value_ >> 31);
    return from_bits(2 * (a.value_ >> 31) * (b.value_ >> 31) + (middle >> 30) + ((middle & (low >> 1)) << 31) +
                     (a.value_ & low) * (b.value_ & low));
  }
  friend Modular square(Modular a) { return a * a; }

  /// Of a number that is not zero: its power 2^61 - 3, by Fermat's little theorem.
  friend Modular inverse(Modular a) {
    if (a.value_ == 1 || a.value_ == prime - 1) return a;
    // a^(2^k - 1) for k = 1, 3, 7, 14, 29, 59: each doubles the run of ones, and may add one more.
    Modular power = a;
    int ones = 1;
    for (const int wanted : {3, 7, 14, 29, 59}) {
      Modular shifted = power;
      for (int k = 0; k < ones; ++k) shifted = square(shifted);
      power = shifted * power;
      if (wanted > 2 * ones) power = square(power) * a;
      ones = wanted;
    }
    return square(square(power)) * a;
  }

 private:
  /// Of a number below twice the prime.
  static Modular reduced(std::uint64_t value) {
    Modular result;
    result.value_ = value >= prime ? value - prime : value;
    return result;
  }

  std::uint64_t value_ = 0;
};

}  // namespace gcs::detail
