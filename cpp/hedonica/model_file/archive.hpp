#pragma once

#include <bit>
#include <cstring>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "hedonica/base/error.hpp"
#include "hedonica/base/point.hpp"
#include "hedonica/model_file/packing.hpp"

/// Serialisation. A number is stored as its little-endian bytes. A list or a string is stored as
/// its 64-bit length and then its items, packed if possible. Any other type needs a `fields`
/// function, which serves for both reading and writing.
namespace hedonica::archive {

static_assert(std::endian::native == std::endian::little);

template <class Value>
concept FixedNumbers = std::is_arithmetic_v<typename Value::value_type> &&
                       std::is_trivially_copyable_v<Value> && std::tuple_size<Value>::value > 0;

template <class Value>
concept Plain = (std::is_arithmetic_v<Value> && !std::is_same_v<Value, bool>) ||
                std::is_enum_v<Value> || std::is_same_v<Value, Point> || FixedNumbers<Value>;

template <class Value>
concept List = requires(Value list) { list.resize(0); };

class Writer {
public:
    std::string bytes;

    template <class... Values>
    void operator()(const Values&... values) {
        (put(values), ...);
    }

    /// Writes values after their total size in bytes, so that a reader can skip them.
    template <class... Values>
    void write_sized(const Values&... values) {
        const std::size_t at = bytes.size();
        std::uint64_t size = 0;
        (*this)(size, values...);
        size = bytes.size() - at - sizeof size;
        std::memcpy(&bytes[at], &size, sizeof size);
    }

private:
    template <class Value>
    void put(const Value& value) {
        if constexpr (std::is_same_v<Value, bool>) {
            put(static_cast<std::uint8_t>(value));
        } else if constexpr (Plain<Value>) {
            bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
        } else if constexpr (List<Value>) {
            put(static_cast<std::uint64_t>(value.size()));
            if constexpr (Packable<typename Value::value_type>) {
                pack(std::span(value), bytes);
            } else if constexpr (Plain<typename Value::value_type>) {
                bytes.append(reinterpret_cast<const char*>(value.data()),
                             value.size() * sizeof value[0]);
            } else {
                for (const auto& item : value) put(item);
            }
        } else {
            fields(*this, const_cast<Value&>(value));  // only read
        }
    }
};

class Reader {
public:
    explicit Reader(std::string_view bytes, bool packed = false) : rest_(bytes), packed_(packed) {}

    template <class... Values>
    void operator()(Values&... values) {
        (get(values), ...);
    }

    /// Reads a string without copying it.
    std::string_view view() {
        std::uint64_t size = 0;
        get(size);
        if (size > rest_.size()) refuse();
        return std::exchange(rest_, rest_.substr(size)).substr(0, size);
    }

    [[nodiscard]] bool done() const { return rest_.empty(); }

    [[noreturn]] static void refuse() {
        fail(Fault::model_file,
             "The model file's contents do not agree with each other. Fit the model again.");
    }

private:
    void copy(void* to, std::size_t size) {
        if (size > rest_.size()) refuse();
        if (size > 0) std::memcpy(to, rest_.data(), size);
        rest_.remove_prefix(size);
    }

    template <class Number>
    void get_packed(std::vector<Number>& numbers, std::uint64_t count) {
        std::uint8_t width = 0;
        get(width);
        if (width < 1 || width > 8 || count > rest_.size() / width) refuse();
        numbers.resize(count);
        unpack(rest_, width, std::span(numbers));
        rest_.remove_prefix(count * width);
    }

    template <class Value>
    void get(Value& value) {
        if constexpr (std::is_same_v<Value, bool>) {
            std::uint8_t byte = 0;
            get(byte);
            value = byte != 0;
        } else if constexpr (Plain<Value>) {
            copy(&value, sizeof value);
        } else if constexpr (List<Value>) {
            std::uint64_t count = 0;
            get(count);
            // The count is checked against the remaining bytes before anything is allocated.
            if constexpr (Packable<typename Value::value_type>) {
                if (packed_) return get_packed(value, count);
            }
            if constexpr (Plain<typename Value::value_type>) {
                if (count > rest_.size() / sizeof value[0]) refuse();
                value.resize(count);
                copy(value.data(), count * sizeof value[0]);
            } else {
                for (; count > 0; --count) get(value.emplace_back());
            }
        } else {
            fields(*this, value);
        }
    }

    std::string_view rest_;
    bool packed_;
};

}  // namespace hedonica::archive
