#pragma once

#include <cstdint>
#include <sstream>
#include <stdexcept>
#include <string>

namespace hedonica {

/// What went wrong, in the terms a caller can act on.
enum class Fault : std::uint8_t {
    data,
    formula,
    option,
    model_file,
    unreadable,
    numerical,
    cancelled,
    infeasible,
    not_convex
};

/// Every failure of the library. The message is for the user and includes the remedy.
class Error : public std::runtime_error {
public:
    Error(Fault fault, const std::string& message) : std::runtime_error(message), fault_(fault) {}
    [[nodiscard]] Fault fault() const { return fault_; }

private:
    Fault fault_;
};

template <class... Parts>
std::string concat(const Parts&... parts) {
    std::ostringstream text;
    (text << ... << parts);
    return text.str();
}

template <class... Parts>
[[noreturn]] void fail(Fault fault, const Parts&... parts) {
    throw Error(fault, concat(parts...));
}

/// "1 sale", "12 sales".
inline std::string counted(std::int64_t count, const std::string& noun) {
    return concat(count, " ", noun, count == 1 ? "" : "s");
}

}  // namespace hedonica
