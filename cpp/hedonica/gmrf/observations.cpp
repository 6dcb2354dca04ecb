#include "hedonica/gmrf/observations.hpp"

namespace hedonica::gmrf {

namespace {

/// A few sparse rows as a dense matrix over the columns that any of them holds.
struct Gathered {
    std::vector<int> columns;
    std::vector<double> cells;

    void gather(const SparseRows& design, std::span<const int> rows) {
        columns.clear();
        for (const int r : rows)
            columns.insert(columns.end(), design.pattern[r].begin(), design.pattern[r].end());
        std::ranges::sort(columns);
        columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
        cells.assign(rows.size() * columns.size(), 0);
        for (std::size_t i = 0; i < rows.size(); ++i) {
            const SparseRows::Row row = design.row(rows[i]);
            for (Index e = 0, c = 0; e < row.size(); ++e) {
                while (columns[c] < row.column[e]) ++c;
                cells[c * rows.size() + i] = row.value[e];
            }
        }
    }
};

}  // namespace

Observations::Observations(const Evidence& evidence)
    : rows{evidence.design.columns, {}, {}},
      y(evidence.sales.size()),
      noise(y.size()),
      shared(Vector::Zero(y.size())) {
    const auto& [sales, design, response, weights, effect] = evidence;
    rows.pattern.items.reserve(design.values.size());
    rows.values.reserve(design.values.size());
    Gathered own;
    std::vector<double> mean;
    std::vector<bool> varies;
    Entries entries;
    for (int p = 0; p < sales.parcels.size(); ++p) {
        const auto members = sales.parcels[p];
        const Index n = std::ssize(members);
        double total = weights[members[0]];
        double mean_y = response[members[0]];
        if (n == 1) {
            const SparseRows::Row row = design.row(members[0]);
            rows.pattern.items.insert(rows.pattern.items.end(), row.column.begin(),
                                      row.column.end());
            rows.values.insert(rows.values.end(), row.value, row.value + row.size());
        } else {
            own.gather(design, members);
            mean.clear();
            varies.clear();
            for (auto cell = own.cells.begin(); cell != own.cells.end(); cell += n) {
                mean.push_back(*cell);
                // Judged on the sales alone, so that the pattern is the same for any weights.
                varies.push_back(std::count(cell, cell + n, *cell) < n);
            }
            for (Index i = 1; i < n; ++i) {
                const double weight = weights[members[i]];
                const double share = weight / (total + weight);
                entries.clear();
                for (Index c = 0; c < std::ssize(mean); ++c) {
                    if (!varies[c]) continue;
                    entries.emplace_back(own.columns[c], own.cells[c * n + i] - mean[c]);
                    mean[c] += share * entries.back().second;
                }
                const int j = rows.rows();
                rows.append(entries);
                y[j] = response[members[i]] - mean_y;
                noise[j] = 1 / weight + 1 / total;
                mean_y += share * y[j];
                total += weight;
            }
            rows.pattern.items.insert(rows.pattern.items.end(), own.columns.begin(),
                                      own.columns.end());
            rows.values.insert(rows.values.end(), mean.begin(), mean.end());
        }
        const int j = rows.rows();
        rows.pattern.close();
        y[j] = mean_y;
        noise[j] = evidence.is_fixed(p) ? infinity : 1 / total;
        shared[j] = effect == ParcelEffect::random ? 1 : 0;
    }
}

}  // namespace hedonica::gmrf
