#pragma once

#include "hedonica.h"
#include "hedonica/base/error.hpp"

namespace hedonica::c {

/// Keeps the message for `hedonica_last_error`.
hedonica_status failure(hedonica_status status, const char* message) noexcept;
hedonica_status failure(const Error& error) noexcept;

/// Runs some work, and turns whatever it throws into a status.
template <class Work>
hedonica_status guarded(const Work& work) noexcept {
    try {
        work();
        return HEDONICA_OK;
    } catch (const Error& error) {
        return failure(error);
    } catch (const std::bad_alloc&) {
        return failure(HEDONICA_OUT_OF_MEMORY,
                       "Out of memory. Use fewer rows at a time, or a smaller model.");
    } catch (const std::exception& error) {
        return failure(HEDONICA_INTERNAL, error.what());
    } catch (...) {
        return failure(HEDONICA_INTERNAL, "An unknown failure.");
    }
}

/// An array with no items may be null.
inline void require(const void* pointer, const char* name, std::int64_t items = 1) {
    if (items < 0) fail(Fault::option, "The size of `", name, "` is ", items, ". Give 0 or more.");
    if (pointer == nullptr && items > 0) fail(Fault::option, "`", name, "` is NULL. Give it.");
}

int thread_count(std::int32_t asked);

}  // namespace hedonica::c
