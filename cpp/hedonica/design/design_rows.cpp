#include "hedonica/design/design_rows.hpp"

#include <algorithm>

namespace hedonica {

namespace {

using Lower = std::array<int, DesignRows::capacity>;
using Shares = std::array<double, DesignRows::capacity>;

/// `between_knots` for a whole batch, written so that it vectorises.
void locate_all(const std::vector<double>& knots, Index count, Shares& x, Lower& lower) {
    Shares below{};
    for (std::size_t k = 1; k + 1 < knots.size(); ++k) {
        const double knot = knots[k];
        for (Index i = 0; i < count; ++i) below[i] += x[i] >= knot ? 1 : 0;
    }
    for (Index i = 0; i < count; ++i) {
        const int low = lower[i] = static_cast<int>(below[i]);
        x[i] = std::min(1.0, std::max(0.0, (x[i] - knots[low]) / (knots[low + 1] - knots[low])));
    }
}

}  // namespace

DesignRows::DesignRows(const Recipe& recipe) : recipe_(recipe), offsets_(recipe.offsets()) {
    for (int b = 0; b < std::ssize(recipe.blocks); ++b) {
        first_slot_.push_back(slots());
        block_of_.resize(
            slots() + (1 << std::ranges::count_if(recipe.blocks[b].parts, &Part::has_knots)), b);
    }
    first_slot_.push_back(slots());
    calendar_.resize(recipe.blocks.size());
    columns_.resize(slots() * capacity);
    values_.resize(slots() * capacity);
}

void DesignRows::apply(const Curve& curve, Index count, Shares& numbers) {
    if (curve.knots.empty()) return numbers.fill(0);
    Lower lower{};
    locate_all(curve.knots, count, numbers, lower);
    const double* const values = curve.values.data();
    for (Index i = 0; i < count; ++i)
        numbers[i] = values[lower[i]] + numbers[i] * (values[lower[i] + 1] - values[lower[i]]);
}

void DesignRows::fill(const Frame& frame, Index begin, Index count) {
    for (int b = 0; b < std::ssize(recipe_.blocks); ++b) {
        if (recipe_.blocks[b].is_calendar()) {
            fill_calendar(b, frame, begin, count);
        } else {
            fill_parts(b, frame, begin, count);
            interpolate_knots(b, frame, begin, count);
        }
    }
}

void DesignRows::fill_calendar(int block, const Frame& frame, Index begin, Index count) {
    const Index at = first_slot_[block] * capacity;
    // Entries are cached, since months repeat and each entry takes several divisions.
    auto& cache = calendar_[block];
    cache.resize(cached_months);
    for (Index i = 0; i < count; ++i) {
        const int now = frame.months[begin + i];
        auto& [month, column, value] = cache[static_cast<unsigned>(now) % cached_months];
        if (std::exchange(month, now) != now) {
            std::tie(column, value) =
                calendar_entry(recipe_, recipe_.blocks[block].kind, period_of(recipe_, now));
        }
        columns_[at + i] = offsets_[block] + column;
        values_[at + i] = value;
    }
}

void DesignRows::fill_parts(int block, const Frame& frame, Index begin, Index count) {
    const Block& definition = recipe_.blocks[block];
    int* const column = &columns_[first_slot_[block] * capacity];
    double* const value = &values_[first_slot_[block] * capacity];
    std::fill_n(column, count, offsets_[block]);
    // A stored model may have a term for purchases that were soon resold, which no valuation is.
    std::fill_n(value, count, definition.kind == Block::Kind::resale ? 0 : 1);
    for (Index i = 0; block >= recipe_.structure && i < count; ++i)
        value[i] = frame.is_vacant(recipe_, begin + i) ? 0 : 1;
    int stride = offsets_[block + 1] - offsets_[block];
    for (const Part& part : definition.parts) {
        stride /= recipe_.extent(part);
        if (part.is_factor()) {
            const int* const code = &frame.codes[part.index][begin];
            for (Index i = 0; i < count; ++i) column[i] += stride * code[i];
        } else if (part.kind == Part::Kind::number) {
            const double* const number = &frame.numbers[part.index][begin];
            const double centre = part.centre;
            const double scale = part.scale;
            for (Index i = 0; i < count; ++i) value[i] *= (number[i] - centre) * scale;
        } else if (part.kind == Part::Kind::east) {
            // A local term is zero for a row with no coordinates.
            for (Index i = 0; i < count; ++i)
                value[i] = std::isnan(frame.places[begin + i].x) ? 0 : value[i];
        }
    }
    if (const double centre = definition.centre; centre != 0)
        std::for_each_n(value, count, [=](double& v) { v -= centre; });
}

/// Linear interpolation: each part with knots splits every entry between two columns.
void DesignRows::interpolate_knots(int block, const Frame& frame, Index begin, Index count) {
    int* const column = &columns_[first_slot_[block] * capacity];
    double* const value = &values_[first_slot_[block] * capacity];
    int stride = offsets_[block + 1] - offsets_[block];
    Index filled = capacity;
    for (const Part& part : recipe_.blocks[block].parts) {
        stride /= recipe_.extent(part);
        if (!part.has_knots()) continue;
        Shares share{};
        Lower lower{};
        for (Index i = 0, row = begin; i < count; ++i, ++row) {
            if (part.kind == Part::Kind::spline) {
                share[i] = frame.numbers[part.index][row];
            } else {
                share[i] =
                    part.kind == Part::Kind::east ? frame.places[row].x : frame.places[row].y;
            }
        }
        locate_all(part.knots, count, share, lower);
        for (Index slot = 0; slot < filled; slot += capacity) {
            for (Index i = 0; i < count; ++i)
                column[filled + slot + i] = (column[slot + i] += stride * lower[i]) + stride;
            for (Index i = 0; i < count; ++i) value[filled + slot + i] = value[slot + i] * share[i];
            for (Index i = 0; i < count; ++i) value[slot + i] *= 1 - share[i];
        }
        filled *= 2;
    }
}

std::pair<int, double> calendar_entry(const Recipe& recipe, Block::Kind kind, int period) {
    if (kind == Block::Kind::period) return {std::clamp(period, 0, recipe.periods - 1), 1};
    if (kind == Block::Kind::season)
        return {(recipe.first_period + period) % recipe.periods_a_year(), 1};
    const int clamped = std::clamp(period, -horizon(recipe), recipe.periods - 1 + horizon(recipe));
    return {0, (clamped - (recipe.periods - 1) / 2.0) / recipe.periods_a_year()};
}

Entries trend_row(const Recipe& recipe, int period, SparseRows::Row nodes) {
    const std::vector<int> offsets = recipe.offsets();
    Entries row;
    for (std::size_t b = 0; b < recipe.blocks.size(); ++b) {
        const Block& block = recipe.blocks[b];
        if (block.is_calendar()) {
            const auto [column, value] = calendar_entry(recipe, block.kind, period);
            row.emplace_back(offsets[b] + column, value);
        } else if (recipe.is_local_trend(block)) {
            const std::vector<double>& knots = block.parts.back().knots;
            const auto [low, share] = between_knots(knots, time_of(recipe, period));
            for (Index e = 0; e < nodes.size(); ++e) {
                if (nodes.column[e] < offsets[b] ||
                    nodes.column[e] + std::ssize(knots) > offsets[b + 1])
                    continue;
                const int column = nodes.column[e] + low;
                row.emplace_back(column, nodes.value[e] * (1 - share));
                row.emplace_back(column + 1, nodes.value[e] * share);
            }
        }
    }
    return row;
}

std::vector<double> design_times(const Recipe& recipe, const Frame& frame,
                                 std::span<const double> coefficients) {
    std::vector<double> values(frame.rows());
    DesignRows rows(recipe);
    for (Index begin = 0; begin < frame.rows(); begin += DesignRows::capacity) {
        const Index count = std::min(DesignRows::capacity, frame.rows() - begin);
        rows.fill(frame, begin, count);
        for (int slot = 0; slot < rows.slots(); ++slot) {
            for (Index i = 0; i < count; ++i)
                values[begin + i] += rows.values(slot)[i] * coefficients[rows.columns(slot)[i]];
        }
    }
    return values;
}

SparseRows block_rows(const Recipe& recipe, const Block& block, const Frame& frame) {
    Recipe one_block = recipe;
    one_block.blocks = {block};
    DesignRows rows(one_block);
    SparseRows matrix{static_cast<int>(recipe.width(block)), {}, {}};
    const Index slots = rows.slots();
    matrix.pattern.items.resize(frame.rows() * slots);
    matrix.values.resize(frame.rows() * slots);
    matrix.pattern.start.resize(frame.rows() + 1);
    for (Index r = 0; r <= frame.rows(); ++r) matrix.pattern.start[r] = r * slots;
    for (Index begin = 0; begin < frame.rows(); begin += DesignRows::capacity) {
        const Index count = std::min(DesignRows::capacity, frame.rows() - begin);
        rows.fill(frame, begin, count);
        for (int slot = 0; slot < slots; ++slot) {
            for (Index i = 0; i < count; ++i) {
                matrix.pattern.items[(begin + i) * slots + slot] = rows.columns(slot)[i];
                matrix.values[(begin + i) * slots + slot] = rows.values(slot)[i];
            }
        }
    }
    return matrix;
}

}  // namespace hedonica
