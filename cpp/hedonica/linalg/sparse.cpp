#include "hedonica/linalg/sparse.hpp"

#include <algorithm>

namespace hedonica {

void combine(Entries& entries) {
    if (!std::ranges::is_sorted(entries)) std::ranges::sort(entries);
    std::size_t kept = 0;
    for (const auto& entry : entries) {
        if (kept > 0 && entries[kept - 1].first == entry.first) {
            entries[kept - 1].second += entry.second;
        } else {
            entries[kept++] = entry;
        }
    }
    entries.resize(kept);
}

void SparseRows::append(Entries& entries) {
    combine(entries);
    for (const auto& [column, value] : entries) {
        pattern.items.push_back(column);
        values.push_back(value);
    }
    pattern.close();
}

SparseRows stacked(int columns, const std::vector<SparseRows>& pieces, Workers& workers) {
    SparseRows all{columns, {}, {}};
    std::size_t size = 0;
    for (const SparseRows& piece : pieces) size += piece.values.size();
    workers.together(
        [&] {
            all.values.reserve(size);
            for (const SparseRows& piece : pieces)
                all.values.insert(all.values.end(), piece.values.begin(), piece.values.end());
        },
        [&] {
            all.pattern.items.reserve(size);
            for (const SparseRows& piece : pieces) all.pattern.extend(piece.pattern);
        });
    return all;
}

Vector SparseRows::times(const Vector& x, Workers& workers) const {
    Vector y(rows());
    workers.ranges(rows(), 8192, [&](Index begin, Index end) {
        for (Index r = begin; r < end; ++r) {
            double sum = 0;
            for (Index e = pattern.start[r]; e < pattern.start[r + 1]; ++e) {
                sum += values[e] * x[pattern.items[e]];
            }
            y[r] = sum;
        }
    });
    return y;
}

Vector SparseRows::transpose_times(const Vector& y) const {
    Vector x = Vector::Zero(columns);
    for (Index r = 0; r < rows(); ++r) {
        for (Index e = pattern.start[r]; e < pattern.start[r + 1]; ++e) {
            x[pattern.items[e]] += values[e] * y[r];
        }
    }
    return x;
}

Symmetric scaled_identity(int size, double value) {
    Symmetric identity{size, Groups::by_key(sequence(size), size), {}};
    identity.values.assign(size, value);
    return identity;
}

Vector symmetric_times(const Symmetric& s, const Eigen::Ref<const Vector>& x) {
    Vector y = Vector::Zero(s.rows());
    for (Index j = 0; j < s.rows(); ++j) {
        for (Index e = s.pattern.start[j]; e < s.pattern.start[j + 1]; ++e) {
            const int k = s.pattern.items[e];
            y[j] += s.values[e] * x[k];
            if (k != j) y[k] += s.values[e] * x[j];
        }
    }
    return y;
}

Matrix to_dense(const Symmetric& s) {
    Matrix dense(s.rows(), s.rows());
    for (Index j = 0; j < s.rows(); ++j)
        dense.col(j) = symmetric_times(s, Vector::Unit(s.rows(), j));
    return dense;
}

}  // namespace hedonica
