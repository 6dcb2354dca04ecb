#include "hedonica/linalg/gram.hpp"

#include <algorithm>
#include <memory>

namespace hedonica {

namespace {

/// Calls visit(place in the pattern, value, whether on the diagonal) for a block's entries.
template <class Visit>
void walk_block(const Groups& upper, DiagonalBlock block, const Visit& visit) {
    for (int j = 0; j < block.matrix->rows(); ++j) {
        const SparseRows::Row row = block.matrix->row(j);
        Index at = upper.start[block.offset + j];
        for (Index e = 0; e < row.size(); ++e) {
            while (upper.items[at] < block.offset + row.column[e]) ++at;
            visit(at, row.value[e], row.column[e] == j);
        }
    }
}

/// Calls visit(column) for the blocks' entries in one row of the whole.
template <class Visit>
void each_in_blocks(std::span<const DiagonalBlock> blocks, int row, const Visit& visit) {
    for (const auto& [matrix, offset] : blocks) {
        if (row < offset || row >= offset + matrix->rows()) continue;
        for (const int k : matrix->pattern[row - offset]) visit(offset + k);
    }
}

}  // namespace

Gram::Gram(const SparseRows& a, std::span<const DiagonalBlock> blocks, int dense_from,
           Workers& workers) {
    const int n = a.columns;
    rows_of_ = Groups::collect(n, [&](const auto& add) {
        for (int r = 0; r < a.rows(); ++r) {
            for (const int column : a.pattern[r]) add(column, r);
        }
    });
    workers.checkpoint();
    position_in_row_.resize(rows_of_.items.size());
    std::vector<Index> next(rows_of_.start);
    std::vector<Index> cost(n, 8);
    for (int r = 0; r < a.rows(); ++r) {
        const auto row = a.pattern[r];
        for (Index e = 0; e < std::ssize(row); ++e) {
            position_in_row_[next[row[e]]++] = static_cast<std::uint16_t>(e);
            cost[row[e]] += std::ssize(row) - e + 4;
        }
    }
    const Index cost_per_task = std::max<Index>(std::reduce(cost.begin(), cost.end()) / 64, 50'000);
    tasks_ = {0};
    Index load = 0;
    for (int j = 0; j < n; ++j) {
        load += cost[j];
        if (load < cost_per_task && j + 1 < n) continue;
        tasks_.push_back(j + 1);
        load = 0;
    }

    find_pattern(a, blocks, dense_from, workers);
}

void Gram::find_pattern(const SparseRows& a, std::span<const DiagonalBlock> blocks, int dense_from,
                        Workers& workers) {
    const int n = a.columns;
    std::vector<Groups> pieces(8);
    workers.ranges(n, n / 8 + 1, [&](Index begin, Index end) {
        Groups& piece = pieces[begin / (n / 8 + 1)];
        std::vector<int> seen(n, -1);
        for (int j = static_cast<int>(begin); j < end; ++j) {
            if (j % 4096 == 0) workers.checkpoint();
            const auto add_column = [&](int k) {
                if (std::exchange(seen[k], j) != j) piece.items.push_back(k);
            };
            add_column(j);
            if (j >= dense_from) {
                for (int k = j; k < n; ++k) add_column(k);
            } else {
                for (Index e = rows_of_.start[j]; e < rows_of_.start[j + 1]; ++e)
                    std::ranges::for_each(a.pattern[rows_of_.items[e]].subspan(position_in_row_[e]),
                                          add_column);
                each_in_blocks(blocks, j, add_column);
                std::sort(piece.items.begin() + piece.start.back(), piece.items.end());
            }
            piece.close();
        }
    });
    for (const Groups& piece : pieces) pattern_.extend(piece);
}

/// Row j of the result is Σ_r c_r a_rj a_r over the rows that hold column j, gathered in a dense
/// work vector. Only one task writes to each row of the result, so the order of summation is fixed.
template <class Weight, class Store>
void Gram::accumulate(const SparseRows& a, const std::vector<Weight>& weights, const Store& store,
                      Workers& workers) const {
    workers.each(std::ssize(tasks_) - 1, [&](Index task) {
        // NOLINTNEXTLINE(modernize-avoid-c-arrays): a vector would zero all of it
        const auto work = std::make_unique_for_overwrite<Weight[]>(a.columns);
        for (int j = tasks_[task]; j < tasks_[task + 1]; ++j) {
            for (const int k : pattern_[j]) work[k].setZero();
            for (Index e = rows_of_.start[j]; e < rows_of_.start[j + 1]; ++e) {
                const int r = rows_of_.items[e];
                const Index first = a.pattern.start[r] + position_in_row_[e];
                const Index count = a.pattern.start[r + 1] - first;
                const int* const column = a.pattern.items.data() + first;
                const double* const value = a.values.data() + first;
                const Weight scale = weights[r] * value[0];
                Weight* const sums = work.get();
                for (Index f = 0; f < count; ++f) sums[column[f]] += scale * value[f];
            }
            for (Index e = pattern_.start[j]; e < pattern_.start[j + 1]; ++e) {
                store(e, work[pattern_.items[e]]);
            }
        }
    });
}

Vector Gram::product(const SparseRows& a, const Vector& c, Workers& workers) const {
    using Single = Eigen::Array<double, 1, 1>;
    std::vector<Single> weights(c.size());
    for (Index r = 0; r < c.size(); ++r) weights[r][0] = c[r];
    Vector result(pattern_.items.size());
    accumulate(a, weights, [&](Index e, const Single& sum) { result[e] = sum[0]; }, workers);
    return result;
}

std::pair<Vector, Vector> Gram::products(const SparseRows& a, const Vector& c, const Vector& d,
                                         Workers& workers) const {
    std::vector<Eigen::Array2d> weights(c.size());
    for (Index r = 0; r < c.size(); ++r) weights[r] = {c[r], d[r]};
    Vector first(pattern_.items.size());
    Vector second(pattern_.items.size());
    const auto store = [&](Index e, const Eigen::Array2d& sum) {
        first[e] = sum[0];
        second[e] = sum[1];
    };
    accumulate(a, weights, store, workers);
    return {std::move(first), std::move(second)};
}

void add_block(const Groups& upper, DiagonalBlock block, double scale, Vector& values) {
    walk_block(upper, block, [&](Index at, double value, bool) { values[at] += scale * value; });
}

double block_trace(const Groups& upper, const Vector& values, DiagonalBlock block) {
    double trace = 0;
    walk_block(upper, block, [&](Index at, double value, bool diagonal) {
        trace += (diagonal ? 1 : 2) * value * values[at];
    });
    return trace;
}

double bilinear(const Groups& upper, const Vector& values, SparseRows::Row a, SparseRows::Row b) {
    double sum = 0;
    for (Index e = 0; e < a.size(); ++e) {
        for (Index f = 0; f < b.size(); ++f) {
            sum += a.value[e] * b.value[f] * values[locate(upper, a.column[e], b.column[f])];
        }
    }
    return sum;
}

double quadratic(const Groups& upper, const Vector& values, SparseRows::Row a) {
    double sum = 0;
    for (Index e = 0; e < a.size(); ++e) {
        const int j = a.column[e];
        const double* const row = values.data() + upper.start[j];
        const auto columns = upper[j];
        double cross = 0;
        if (std::ssize(columns) == upper.size() - j) {
            for (Index f = e + 1; f < a.size(); ++f) cross += a.value[f] * row[a.column[f] - j];
        } else {
            Index at = 0;
            for (Index f = e + 1; f < a.size(); ++f) {
                while (columns[at] < a.column[f]) ++at;
                cross += a.value[f] * row[at];
            }
        }
        sum += a.value[e] * (a.value[e] * row[0] + 2 * cross);
    }
    return sum;
}

double trace_of_product(const Groups& upper, const Vector& s, const Vector& t) {
    double diagonal = 0;
    for (int j = 0; j < upper.size(); ++j) diagonal += s[upper.start[j]] * t[upper.start[j]];
    return 2 * s.dot(t) - diagonal;
}

}  // namespace hedonica
