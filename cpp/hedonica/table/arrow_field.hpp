#pragma once

#include "hedonica/table/arrow.hpp"

namespace hedonica {

/// An Arrow array with its type. `name` is that of the table column that it belongs to.
struct ArrowField {
    const ArrowSchema& schema;
    const ArrowArray& array;
    const std::string& name;

    /// A key's value in the metadata, or nothing.
    [[nodiscard]] std::string_view metadata_value(std::string_view key) const;

    /// The cells, interpreted by the extension type if there is one.
    [[nodiscard]] Column column() const;

    /// Its cells as they are stored.
    [[nodiscard]] Column storage() const;

    /// One field of a struct array. It is null wherever the struct is null.
    [[nodiscard]] Column child(Index at) const;

    [[noreturn]] void refuse(std::string_view type) const;
};

}  // namespace hedonica
