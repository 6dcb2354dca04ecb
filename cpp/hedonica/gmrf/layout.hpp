#pragma once

#include "hedonica/design/sales.hpp"
#include "hedonica/gmrf/term.hpp"

namespace hedonica::gmrf {

/// The terms' unknowns laid end to end: first the head, of sparse terms, then the dense tail.
struct Layout {
    Layout(const Sales& sales, std::vector<Term> terms);
    /// For a caller that has no recipe, and builds the design matrix itself.
    explicit Layout(std::vector<Term> terms);

    std::vector<Term> terms;
    std::vector<int> first;  ///< each term's first unknown, and last their total number
    int head = 0;

    std::vector<int> offsets;     ///< of the recipe's blocks
    std::vector<int> unknown_of;  ///< by design column of the recipe, or -1
    bool has_field = false;       ///< if so it is the first term, and unknown s is site s

    [[nodiscard]] int size() const { return first.back(); }

    /// The matrix A: a row for each sale, a column for each unknown.
    [[nodiscard]] SparseRows design(const Sales& sales, Workers& workers) const;

    /// A place for each unknown of the head, or nothing if there is no map.
    [[nodiscard]] std::vector<Point> places(const Sales& sales, const SparseRows& design) const;
};

}  // namespace hedonica::gmrf
