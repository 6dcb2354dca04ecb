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

}  // namespace hedonica::gmrf
