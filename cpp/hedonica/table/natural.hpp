#pragma once

#include <algorithm>
#include <bit>
#include <compare>
#include <cstdint>
#include <vector>

namespace hedonica {

/// An unsigned integer of any size, with only the operations that decimal.cpp needs to round
/// exactly. The standard library has none, and Boost is too large a dependency for these few.
class BigUnsigned {
public:
    explicit BigUnsigned(std::uint64_t value) {
        for (; value != 0; value >>= 32) limbs_.push_back(static_cast<std::uint32_t>(value));
    }

    void multiply_add(std::uint32_t factor, std::uint32_t addend = 0) {
        std::uint64_t carry = addend;
        for (std::uint32_t& limb : limbs_) {
            carry += std::uint64_t{limb} * factor;
            limb = static_cast<std::uint32_t>(carry);
            carry >>= 32;
        }
        if (carry != 0) limbs_.push_back(static_cast<std::uint32_t>(carry));
    }

    /// A negative exponent counts as zero.
    void multiply_by_power(std::uint32_t base, int exponent) {
        while (exponent > 0) {
            std::uint32_t factor = 1;
            for (; exponent > 0 && factor <= UINT32_MAX / base; --exponent) factor *= base;
            multiply_add(factor);
        }
    }

    /// Rounds down. The number is at least the divisor.
    void divide(std::uint32_t divisor) {
        std::uint64_t rest = 0;
        for (std::size_t i = limbs_.size(); i-- > 0; rest %= divisor) {
            rest = rest << 32 | limbs_[i];
            limbs_[i] = static_cast<std::uint32_t>(rest / divisor);
        }
        if (limbs_.back() == 0) limbs_.pop_back();
    }

    [[nodiscard]] int bits() const {
        return 32 * static_cast<int>(limbs_.size()) - std::countl_zero(limbs_.back());
    }

    /// The first 64 bits of a number that has more.
    [[nodiscard]] std::uint64_t leading_bits() const {
        const auto top = limbs_.rbegin();
        const int spare = std::countl_zero(top[0]);
        return (std::uint64_t{top[0]} << 32 | top[1]) << spare |
               std::uint64_t{top[2]} >> (32 - spare);
    }

    friend std::strong_ordering operator<=>(const BigUnsigned& a, const BigUnsigned& b) {
        if (a.limbs_.size() != b.limbs_.size()) return a.limbs_.size() <=> b.limbs_.size();
        const auto [x, y] = std::mismatch(a.limbs_.rbegin(), a.limbs_.rend(), b.limbs_.rbegin());
        return x == a.limbs_.rend() ? std::strong_ordering::equal : *x <=> *y;
    }

private:
    std::vector<std::uint32_t> limbs_;  ///< least significant first; the last is not zero
};

}  // namespace hedonica
