#pragma once

#include "hedonica/base/groups.hpp"
#include "hedonica/base/point.hpp"
#include "hedonica/base/workers.hpp"

namespace hedonica {

/// Consecutive columns of the factor that are treated as one dense panel. Its front is the
/// square matrix over those columns and the rows below them.
struct Supernode {
    int first = 0;    ///< first column, in elimination order
    int width = 0;    ///< number of columns
    int below = 0;    ///< number of rows under them
    int parent = -1;  ///< the supernode that holds the first of those rows
    Index panel = 0;  ///< where its (width + below) x width panel starts in the factor

    [[nodiscard]] int height() const { return width + below; }
};

/// The symbolic analysis: all that a Cholesky factorisation needs that depends only on the pattern.
///
/// The rows from `head` on (the tail) are eliminated last, in their own order, as one dense
/// supernode. Supernodes are in postorder, so a subtree is a range of them.
struct Symbolic {
    Symbolic(const Groups& upper, int head, std::span<const Point> places, Workers& workers);

    int head;
    std::vector<int> order;  ///< the row of the matrix eliminated at each step
    std::vector<Supernode> nodes;
    Groups children;
    Groups rows;                ///< each supernode's rows below, ascending
    std::vector<int> relative;  ///< parallel to `rows`: its index in the parent's front
    Groups entries;             ///< the matrix entries that each front takes
    std::vector<int> targets;   ///< parallel to `entries`: its offset in that front
    Index factor_size = 0;
    double flops = 0;

    /// The parallel schedule, as ranges [first, last] of supernodes: whole subtrees in the first
    /// level, and single supernodes after it. A level's ranges depend only on earlier levels.
    std::vector<std::vector<std::pair<int, int>>> levels;

private:
    void find_rows(const Groups& upper, Workers& workers);
    void find_offsets(const std::vector<std::pair<int, int>>& cells, Workers& workers);
    void schedule();
};

}  // namespace hedonica
