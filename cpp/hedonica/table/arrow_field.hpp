#pragma once

#include "hedonica/table/arrow.hpp"

namespace hedonica {

/// An Arrow array with its type. `name` is that of the table's column that it is or is a part of.
struct ArrowField {
    const ArrowSchema& schema;
    const ArrowArray& array;
    const std::string& name;

    /// A key's value in the metadata, or nothing.
    [[nodiscard]] std::string_view setting(std::string_view key) const;

    /// Its cells, as its extension type means them if it has one.
    [[nodiscard]] Column column() const;

    /// Its cells as they are stored.
    [[nodiscard]] Column storage() const;

    /// Of a struct, one field, which is null where the struct is.
    [[nodiscard]] Column child(Index at) const;

    [[noreturn]] void refuse(std::string_view type) const;
};

}  // namespace hedonica
