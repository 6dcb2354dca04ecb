#pragma once

#include "hedonica/design/frame.hpp"
#include "hedonica/linalg/sparse.hpp"

namespace hedonica {

/// Design columns that get a coefficient each.
struct FixedColumns {
    std::vector<int> columns;
    std::vector<std::string> labels;

    [[nodiscard]] Index size() const { return std::ssize(columns); }
    [[nodiscard]] FixedColumns select(std::span<const int> at) const {
        return {take(columns, at), take(labels, at)};
    }
    void append(const FixedColumns& more, int offset);
};

/// A term that was left out of a model, and why.
struct Dropped {
    std::string term;
    std::string reason;
};

inline constexpr const char* aliased_reason = "it is constant, or a combination of earlier terms";

inline constexpr const char* thin_reason = "the category holds one parcel";

/// The first level that holds more than one parcel.
int reference_level(const Factor& factor);

/// The columns of a product block, counted from its first. A factor is coded against its reference
/// level where the block without that factor is also in the formula, as in R, or would be a
/// constant and `no_constant` is set.
FixedColumns fixed_columns(const Recipe& recipe, int block, FunctionRef<int(int factor)> reference,
                           bool no_constant = false);

/// Whether a column of a product block belongs to a level that holds one parcel.
bool is_thin(const Recipe& recipe, int block, int column);

/// The column of a product block in which a row falls.
int cell_of(const Recipe& recipe, const Block& block, const Frame& frame, Index row);

/// Notes the cells of each product that none of the rows `telling` falls in.
void learn_empty_cells(Recipe& recipe, const Frame& frame, std::span<const int> telling);

/// A column at the average level of a factor is the mean of earlier ones, which this gives with
/// their shares of the sales. For any other column it is empty.
Entries levels_behind(const Recipe& recipe, const Block& block, int column);

}  // namespace hedonica
