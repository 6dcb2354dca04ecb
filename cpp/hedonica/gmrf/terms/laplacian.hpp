#pragma once

#include "hedonica/linalg/sparse.hpp"

namespace hedonica::gmrf {

/// The matrix of the form Σ weight(u, v) (x_u - x_v)² + ridge Σ x_v², over a graph's edges.
template <class Weight>
Symmetric laplacian(const Groups& undirected, const Weight& weight, double ridge = 0) {
    Symmetric matrix{undirected.size(), {}, {}};
    Entries row;
    for (int v = 0; v < undirected.size(); ++v) {
        row = {{v, ridge}};
        for (const int u : undirected[v]) {
            const double w = weight(v, u);
            row[0].second += w;
            if (u > v) row.emplace_back(u, -w);
        }
        matrix.append(row);
    }
    return matrix;
}

/// The precision of a random walk over `count` points that is zero at one of them, over the others.
inline Symmetric pinned_walk(int count, int pinned) {
    Symmetric matrix{count - 1, {}, {}};
    for (int point = 0; point < count; ++point) {
        if (point == pinned) continue;
        const int row = matrix.rows();
        Entries entries{{row, point == 0 || point == count - 1 ? 1 : 2}};
        if (point + 1 < count && point + 1 != pinned) entries.emplace_back(row + 1, -1);
        matrix.append(entries);
    }
    return matrix;
}

}  // namespace hedonica::gmrf
