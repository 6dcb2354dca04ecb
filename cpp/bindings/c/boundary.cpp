#include "boundary.hpp"

#include <array>
#include <cstdio>
#include <thread>

#include "hedonica/base/text.hpp"
#include "hedonica/model_file/model_file.hpp"

namespace hedonica::c {
namespace {

/// Of fixed size, so that reporting a failure cannot fail.
thread_local std::array<char, 2048> last_message{};

}  // namespace

hedonica_status failure(hedonica_status status, const char* message) noexcept {
    static_cast<void>(std::snprintf(last_message.data(), last_message.size(), "%s", message));
    return status;
}

namespace {

hedonica_status status_of(Fault fault) {
    switch (fault) {
        case Fault::formula: return HEDONICA_BAD_FORMULA;
        case Fault::unwritable: return HEDONICA_CANNOT_WRITE;
        case Fault::cancelled: return HEDONICA_CANCELLED;
        case Fault::data: return HEDONICA_BAD_DATA;
        case Fault::option: return HEDONICA_BAD_ARGUMENT;
        case Fault::model_file: return HEDONICA_BAD_MODEL;
        case Fault::unreadable: return HEDONICA_CANNOT_READ;
        case Fault::numerical: return HEDONICA_NUMERICAL;
        case Fault::infeasible: return HEDONICA_INFEASIBLE;
        case Fault::not_convex: return HEDONICA_NOT_CONVEX;
        default: return HEDONICA_INTERNAL;
    }
}

}  // namespace

hedonica_status failure(const Error& error) noexcept {
    try {
        return failure(status_of(error.fault()), with_keywords(error.what()).c_str());
    } catch (const std::exception&) {  // there is no memory to reword it
        return failure(status_of(error.fault()), error.what());
    }
}

int thread_count(std::int32_t asked) {
    if (asked < 0 || asked > 1024) fail(Fault::option, "`threads` is ", asked, ". Give 0 to 1024.");
    return asked > 0 ? asked : static_cast<int>(std::max(1U, std::thread::hardware_concurrency()));
}

}  // namespace hedonica::c

const char* hedonica_version() { return HEDONICA_VERSION; }

int32_t hedonica_format_version() { return hedonica::format_version; }

const char* hedonica_last_error() { return hedonica::c::last_message.data(); }
