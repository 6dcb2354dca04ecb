#include "hedonica/hedonic/scoring/effect_sums.hpp"

namespace hedonica::hedonic {

namespace {

/// The sketch's estimate is used if it is below this share of the rest of the variance. It would
/// then have to be under half the exact form to change an interval's width by 3%.
constexpr double sketch_suffices = 0.05;

constexpr Index lanes = 12;

using Sums = std::array<double, DesignRows::capacity>;

std::vector<const double*> values_of(const DesignRows& rows, std::span<const int> slots) {
    std::vector<const double*> values(slots.size());
    std::ranges::transform(slots, values.begin(), [&](int slot) { return rows.values(slot); });
    return values;
}

}  // namespace

SlotKinds::SlotKinds(const Recipe& recipe, const Predictor& predictor) {
    const DesignRows rows(recipe);
    for (int slot = 0; slot < rows.slots(); ++slot) {
        const Block::Kind kind = recipe.blocks[rows.block_of(slot)].kind;
        if (kind == Block::Kind::offset || kind == Block::Kind::noise_map) continue;
        (rows.is_constant(slot) ? constant : indexed).push_back(slot);
    }
    const Effects& effects = predictor.effects;
    if (!effects.sketch.empty()) return;
    const Index size = effects.size;
    const Index cells = std::ssize(predictor.cells.base);
    const std::vector<int> offsets = recipe.offsets();
    width = (std::ssize(constant) + lanes - 1) / lanes * lanes;
    with_constant.resize((size + cells) * width);
    for (Index j = 0; j < std::ssize(constant); ++j) {
        const int sigma_row = effects.row[offsets[rows.block_of(constant[j])]];
        for (Index r = 0; r < size; ++r)
            with_constant[r * width + j] = effects.covariance[sigma_row * size + r];
        for (Index c = 0; c < cells; ++c)
            with_constant[(size + c) * width + j] =
                -predictor.cells.cross_covariance[c * size + sigma_row];
        for (Index k = 0; k <= j; ++k)
            among_constant.push_back((k < j ? 2 : 1) * with_constant[sigma_row * width + k]);
    }
}

EffectSums::EffectSums(const Recipe& recipe, const Predictor& predictor, const SlotKinds& slots)
    : recipe_(recipe),
      predictor_(predictor),
      effects_(predictor.effects),
      rows_(recipe),
      slots_(slots),
      entries_(rows_.slots()),
      in_covariance_(slots.indexed.size() * DesignRows::capacity),
      constant_values_(slots.width * DesignRows::capacity) {}

void EffectSums::fill(const Frame& frame, Index begin, std::span<const gmrf::Location> locations,
                      Moments& moments) {
    const Index count = std::ssize(locations);
    rows_.fill(frame, begin, count);
    double* const variance = &moments.variance[begin];
    for (Index i = 0; i < count; ++i) {
        moments.level[begin + i] = locations[i].mean;
        variance[i] = locations[i].variance;
    }
    fill_means(begin, count, moments);
    if (effects_.sketch.empty()) {
        add_constant(count, variance);
        add_indexed(locations, variance);
        add_crossed(locations, variance);
    } else {
        for (Index i = 0; i < count; ++i) {
            const double estimate = sketched_form(i, locations[i].cell);
            const bool small =
                estimate < sketch_suffices * (predictor_.noise_variance + variance[i]);
            variance[i] += small ? estimate : exact_form(i, locations[i].cell);
        }
    }
    add_independent(count, variance);
    if (effects_.links.size() > 0) add_links(locations, variance);
}

/// Sets the mean, the level and the calibration's factor on the sd.
void EffectSums::fill_means(Index begin, Index count, Moments& moments) const {
    const auto add_block = [&](int block, const std::vector<double>& coefficients, Sums& sums) {
        for (int slot = rows_.first_slot(block); slot < rows_.first_slot(block + 1); ++slot) {
            const int* const column = rows_.columns(slot);
            const double* const value = rows_.values(slot);
            if (rows_.is_constant(slot)) {
                const double coefficient = coefficients[column[0]];
                for (Index i = 0; i < count; ++i) sums[i] += value[i] * coefficient;
            } else {
                for (Index i = 0; i < count; ++i) sums[i] += value[i] * coefficients[column[i]];
            }
        }
    };
    const Calibration& scale = predictor_.calibration;
    Sums scales{};
    for (int b = 0; b < std::ssize(recipe_.blocks); ++b) {
        const Block& block = recipe_.blocks[b];
        Sums block_sums{};
        add_block(b, effects_.mean, block_sums);
        double* const sum = &(recipe_.follows_time(block) ? moments.mean : moments.level)[begin];
        for (Index i = 0; i < count; ++i) sum[i] += block_sums[i];
        if (moments.structure.size() > 0 && recipe_.is_of_characteristics(block)) {
            for (Index i = 0; i < count; ++i) moments.structure[begin + i] += block_sums[i];
        }
        if (moments.by_block.cols() > 0)
            std::copy_n(block_sums.begin(), count, &moments.by_block(begin, b));
        if (!scale.by_column.empty() &&
            (block.parts.size() == 1 || block.kind == Block::Kind::noise_map)) {
            add_block(b, scale.by_column, scales);
        }
    }
    Sums by_level{};
    std::copy_n(&moments.level[begin], count, by_level.begin());
    DesignRows::apply(scale.by_level, count, by_level);
    for (Index i = 0, row = begin; i < count; ++i, ++row) {
        moments.mean[row] += moments.level[row];
        moments.log_sd_factor[row] = Calibration::bounded(by_level[i] + scales[i]);
    }
}

/// aᵀΣa over the constant slots, down the columns in vector instructions.
void EffectSums::add_constant(Index count, double* variance) const {
    constexpr Index rows_at_once = 8;
    static_assert(DesignRows::capacity % rows_at_once == 0);
    using RowBlock = Eigen::Array<double, rows_at_once, 1>;
    const auto values = values_of(rows_, slots_.constant);
    Sums sums;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    for (Index first = 0; first < count; first += rows_at_once) {
        const double* weight = slots_.among_constant.data();
        RowBlock sum = RowBlock::Zero();
        for (std::size_t j = 0; j < values.size(); ++j) {
            RowBlock cross = RowBlock::Zero();
            for (std::size_t k = 0; k <= j; ++k)
                cross += *weight++ * RowBlock::Map(values[k] + first);
            sum += cross * RowBlock::Map(values[j] + first);
        }
        RowBlock::Map(&sums[first]) = sum;
    }
    for (Index i = 0; i < count; ++i) variance[i] += sums[i];
}

/// (a - b)ᵀΣ(a - b) over the indexed slots.
void EffectSums::add_indexed(std::span<const gmrf::Location> locations, double* variance) {
    const Index count = std::ssize(locations);
    const Index size = effects_.size;
    const double* const covariance = effects_.covariance.data();
    const double* const with_cells = predictor_.cells.cross_covariance.data();
    for (Index i = 0; i < count; ++i) variance[i] += predictor_.cells.base[locations[i].cell];
    for (Index j = 0; j < std::ssize(slots_.indexed); ++j) {
        const int* const column = rows_.columns(slots_.indexed[j]);
        int* const row = &in_covariance_[j * DesignRows::capacity];
        Sums cross;  // NOLINT(cppcoreguidelines-pro-type-member-init)
        for (Index i = 0; i < count; ++i) {
            row[i] = effects_.row[column[i]];
            cross[i] = -with_cells[locations[i].cell * size + row[i]];
        }
        for (Index k = 0; k <= j; ++k) {
            const int* const other = &in_covariance_[k * DesignRows::capacity];
            const double* const value = rows_.values(slots_.indexed[k]);
            const double share = k < j ? 1 : 0.5;
            for (Index i = 0; i < count; ++i)
                cross[i] += share * value[i] * covariance[row[i] * size + other[i]];
        }
        const double* const value = rows_.values(slots_.indexed[j]);
        for (Index i = 0; i < count; ++i) variance[i] += 2 * value[i] * cross[i];
    }
}

/// The cross terms of that form, between the constant slots and both the indexed slots and b.
void EffectSums::add_crossed(std::span<const gmrf::Location> locations, double* variance) {
    using Lanes = Eigen::Array<double, lanes, 1>;
    const Index count = std::ssize(locations);
    const Index width = slots_.width;
    for (Index j = 0; j < std::ssize(slots_.constant); ++j) {
        const double* const value = rows_.values(slots_.constant[j]);
        for (Index i = 0; i < count; ++i) constant_values_[i * width + j] = value[i];
    }
    const auto values = values_of(rows_, slots_.indexed);
    for (Index first = 0; first < width; first += lanes) {
        const double* const table = slots_.with_constant.data() + first;
        for (Index i = 0; i < count; ++i) {
            Lanes cross = Lanes::Map(table + (effects_.size + locations[i].cell) * width);
            const int* row = in_covariance_.data() + i;
            for (std::size_t j = 0; j < values.size(); ++j)
                cross += values[j][i] * Lanes::Map(table + row[j * DesignRows::capacity] * width);
            variance[i] += 2 * (cross * Lanes::Map(&constant_values_[i * width + first])).sum();
        }
    }
}

/// (a - b)ᵀΣ(a - b) for one row.
double EffectSums::exact_form(Index i, int cell) {
    Index count = 0;
    const auto dot = [&](const double* dense) {
        double even = 0;
        double odd =
            count % 2 == 1 ? entries_[count - 1].value * dense[entries_[count - 1].row] : 0;
        for (Index j = 0; j + 1 < count; j += 2) {
            even += entries_[j].value * dense[entries_[j].row];
            odd += entries_[j + 1].value * dense[entries_[j + 1].row];
        }
        return even + odd;
    };
    const Index size = effects_.size;
    double sum = predictor_.cells.base[cell];
    const auto add = [&](int slot) {
        const Entry entry{effects_.row[rows_.columns(slot)[i]], rows_.values(slot)[i]};
        if (entry.row == 0 || entry.value == 0) return;
        const double* const covariance = &effects_.covariance[entry.row * size];
        sum += entry.value * (2 * dot(covariance) + entry.value * covariance[entry.row]);
        entries_[count++] = entry;
    };
    std::ranges::for_each(slots_.constant, add);
    std::ranges::for_each(slots_.indexed, add);
    return sum - 2 * dot(&predictor_.cells.cross_covariance[cell * size]);
}

double EffectSums::sketched_form(Index i, int cell) const {
    using Sketch = Eigen::Array<float, sketch_width, 1>;
    Sketch sum = -Eigen::Map<const Sketch>(&predictor_.cells.sketch[cell * sketch_width]);
    for (const auto* slots : {&slots_.constant, &slots_.indexed}) {
        for (const int slot : *slots) {
            const float* const row =
                &effects_.sketch[effects_.row[rows_.columns(slot)[i]] * sketch_width];
            sum += static_cast<float>(rows_.values(slot)[i]) * Eigen::Map<const Sketch>(row);
        }
    }
    return sum.square().sum();
}

void EffectSums::add_independent(Index count, double* variance) const {
    for (const int slot : slots_.indexed) {
        const Block::Kind kind = recipe_.blocks[rows_.block_of(slot)].kind;
        if (kind != Block::Kind::group && kind != Block::Kind::period) continue;
        for (Index i = 0; i < count; ++i)
            variance[i] += effects_.own_variance[rows_.columns(slot)[i]];
    }
}

/// The covariances of large groups with each other and with the nearest site.
void EffectSums::add_links(std::span<const gmrf::Location> locations, double* variance) const {
    for (const int slot : slots_.indexed) {
        for (Index i = 0; i < std::ssize(locations); ++i) {
            const int column = rows_.columns(slot)[i];
            const auto linked = effects_.links[column];
            if (linked.empty()) continue;
            const auto add = [&](int other) {
                const auto at = std::ranges::lower_bound(linked, other);
                if (at == linked.end() || *at != other) return;
                variance[i] +=
                    2 *
                    effects_.link_covariance[effects_.links.start[column] + (at - linked.begin())];
            };
            if (locations[i].site >= 0) add(-1 - locations[i].site);
            for (const int other : slots_.indexed) add(rows_.columns(other)[i]);
        }
    }
}

}  // namespace hedonica::hedonic
