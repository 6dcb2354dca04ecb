#pragma once

#include <span>
#include <string>

#include "hedonica/table/column.hpp"

// The two structures of the Arrow C data interface, whose layout is a fixed ABI.
#ifndef ARROW_C_DATA_INTERFACE
#define ARROW_C_DATA_INTERFACE
extern "C" {
struct ArrowSchema {
    const char* format;
    const char* name;
    const char* metadata;
    std::int64_t flags;
    std::int64_t n_children;
    ArrowSchema** children;
    ArrowSchema* dictionary;
    void (*release)(ArrowSchema*);
    void* private_data;
};

struct ArrowArray {
    std::int64_t length;
    std::int64_t null_count;
    std::int64_t offset;
    std::int64_t n_buffers;
    std::int64_t n_children;
    const void** buffers;
    ArrowArray** children;
    ArrowArray* dictionary;
    void (*release)(ArrowArray*);
    void* private_data;
};
}
#endif

namespace hedonica {

/// The column of a batch, if it has one, that becomes the table's `selection`.
inline constexpr std::string_view selection_name = "hedonica.where";

/// Borrows the named columns of an Arrow record batch, which must outlive the table.
Table borrow_table(const ArrowSchema& schema, const ArrowArray& batch,
                   std::span<const std::string> names);

/// The names of all its columns, but for the selection's.
std::vector<std::string> column_names(const ArrowSchema& schema);

}  // namespace hedonica
