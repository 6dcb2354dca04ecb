#include "hedonica/design/linear_rows.hpp"

#include "hedonica/design/fixed_columns.hpp"

namespace hedonica {

LinearRows::LinearRows(const Recipe& recipe, std::span<const int> columns)
    : rows_(recipe), block_of_(columns.size()) {
    const std::vector<int> offsets = recipe.offsets();
    std::vector<int> coefficient(offsets.back(), -1);
    for (int j = 0; j < std::ssize(columns); ++j) coefficient[columns[j]] = j;
    for (int b = 0; b < std::ssize(recipe.blocks); ++b) {
        const Block& block = recipe.blocks[b];
        for (int column = offsets[b]; column < offsets[b + 1]; ++column) {
            const Entries levels = block.kind == Block::Kind::product
                                       ? averaged_levels(recipe, block, column - offsets[b])
                                       : Entries();
            entries_.clear();
            for (const auto& [level, share] : levels) {
                const SparseRows::Row level_sources = sources_.row(offsets[b] + level);
                for (Index e = 0; e < level_sources.size(); ++e)
                    entries_.emplace_back(level_sources.column[e], share * level_sources.value[e]);
            }
            if (coefficient[column] >= 0) {
                entries_.emplace_back(coefficient[column], 1);
                block_of_[coefficient[column]] = b;
            }
            sources_.append(entries_);
            is_average_.push_back(!levels.empty());
        }
    }
}

void LinearRows::fill(const Frame& frame, Index begin, Index count) {
    dense_.setZero(count, std::ssize(block_of_));
    for (Index done = 0; done < count; done += DesignRows::capacity) {
        const Index rows = std::min(DesignRows::capacity, count - done);
        rows_.fill(frame, begin + done, rows);
        for (int slot = 0; slot < rows_.slots(); ++slot) {
            const double* value = rows_.values(slot);
            if (rows_.is_constant(slot)) {
                for (const int j : sources_.pattern[rows_.columns(slot)[0]])
                    std::copy_n(value, rows, &dense_(done, j));
                continue;
            }
            for (Index i = 0; i < rows; ++i) {
                const SparseRows::Row to = sources_.row(rows_.columns(slot)[i]);
                for (Index e = 0; e < to.size(); ++e)
                    dense_(done + i, to.column[e]) += value[i] * to.value[e];
            }
        }
    }
}

const Entries& LinearRows::gather() {
    entries_.clear();
    for (int slot = 0; slot < rows_.slots(); ++slot) {
        const double value = rows_.values(slot)[at_];
        if (value == 0) continue;
        const SparseRows::Row to = sources_.row(rows_.columns(slot)[at_]);
        for (Index e = 0; e < to.size(); ++e)
            entries_.emplace_back(to.column[e], value * to.value[e]);
    }
    return entries_;
}

double LinearRows::level_variance(std::span<const double> coefficients) const {
    double variance = 0;
    for (int slot = 0; slot < rows_.slots(); ++slot) {
        const int column = rows_.columns(slot)[at_];
        if (!is_average_[column]) continue;
        const SparseRows::Row levels = sources_.row(column);
        double mean = 0;
        double square = 0;
        for (Index e = 0; e < levels.size(); ++e) {
            const double effect = rows_.values(slot)[at_] * coefficients[levels.column[e]];
            mean += levels.value[e] * effect;
            square += levels.value[e] * effect * effect;
        }
        variance += std::max(0.0, square - mean * mean);
    }
    return variance;
}

double quadratic_form(std::span<const std::pair<int, double>> x, std::span<const double> covariance,
                      Index size) {
    double sum = 0;
    for (std::size_t a = 0; a < x.size(); ++a) {
        const double* row = &covariance[x[a].first * size];
        double cross = x[a].second * row[x[a].first] / 2;
        for (std::size_t b = 0; b < a; ++b) cross += x[b].second * row[x[b].first];
        sum += x[a].second * cross;
    }
    return std::max(0.0, 2 * sum);
}

}  // namespace hedonica
