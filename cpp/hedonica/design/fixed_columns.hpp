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

inline constexpr const char* single_parcel_reason = "the category holds one parcel";

/// The first level that holds more than one parcel.
int reference_level(const Factor& factor);

/// The columns of a product block, counted from its first. As in R, a factor drops its reference
/// level if the block without that factor is also in the formula. With `no_constant`, so does a
/// factor that is alone in its block.
FixedColumns fixed_columns(const Recipe& recipe, int block, FunctionRef<int(int factor)> reference,
                           bool no_constant = false);

/// Whether a column of a product block belongs to a level that holds one parcel.
bool is_single_parcel(const Recipe& recipe, int block, int column);

/// The column of a product block in which a row falls.
int cell_of(const Recipe& recipe, const Block& block, const Frame& frame, Index row);

/// Records the cells of each product block that none of the rows `fitted_rows` falls in.
void learn_empty_cells(Recipe& recipe, const Frame& frame, std::span<const int> fitted_rows);

/// For a column at a factor's average level, returns the earlier columns that it averages, each
/// with its share of the sales. For any other column it is empty.
Entries averaged_levels(const Recipe& recipe, const Block& block, int column);

}  // namespace hedonica
