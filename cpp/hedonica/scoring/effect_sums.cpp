#include "hedonica/scoring/effect_sums.hpp"

namespace hedonica {

namespace {

/// Below this share of the rest of the variance, an estimate from the sketch is as good as the
/// exact form. To misjudge a width by 3%, it would have to be under half the truth.
constexpr double sketch_suffices = 0.05;

using Sums = std::array<double, DesignRows::capacity>;

}  // namespace

EffectSums::EffectSums(const Recipe& recipe, const gmrf::Predictor& predictor)
    : recipe_(recipe),
      predictor_(predictor),
      effects_(predictor.effects),
      rows_(recipe),
      entries_(rows_.slots()) {
    for (int slot = 0; slot < rows_.slots(); ++slot) {
        const Block::Kind kind = recipe.blocks[rows_.block_of(slot)].kind;
        if (kind == Block::Kind::offset || kind == Block::Kind::noise_map) continue;
        (rows_.is_constant(slot) ? plain_ : indexed_).push_back(slot);
    }
}

void EffectSums::fill(const Frame& frame, Index begin, std::span<const Location> locations,
                      Moments& moments) {
    const Index count = std::ssize(locations);
    rows_.fill(frame, begin, count);
    double* const variance = &moments.variance[begin];
    for (Index i = 0; i < count; ++i) {
        moments.level[begin + i] = locations[i].mean;
        variance[i] = locations[i].variance;
    }
    fill_means(begin, count, moments);
    const bool sketched = !effects_.sketch.empty();
    if (!sketched) add_plain(count, variance);
    for (Index i = 0; i < count; ++i) {
        const double estimate = sketched ? sketched_form(i, locations[i].cell) : infinity;
        const bool small = estimate < sketch_suffices * (predictor_.noise_variance + variance[i]);
        variance[i] += small ? estimate : rest_of_form(i, locations[i].cell, !sketched);
    }
    add_own(count, variance);
    if (effects_.links.size() > 0) add_links(locations, variance);
}

/// The mean, the level and the size.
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
    const gmrf::Calibration& scale = predictor_.calibration;
    Sums scales{};
    for (int b = 0; b < std::ssize(recipe_.blocks); ++b) {
        const Block& block = recipe_.blocks[b];
        Sums own{};
        add_block(b, effects_.mean, own);
        double* const sum = &(recipe_.follows_time(block) ? moments.mean : moments.level)[begin];
        for (Index i = 0; i < count; ++i) sum[i] += own[i];
        if (moments.structure.size() > 0 && recipe_.is_of_characteristics(block)) {
            for (Index i = 0; i < count; ++i) moments.structure[begin + i] += own[i];
        }
        if (moments.by_block.cols() > 0)
            std::copy_n(own.begin(), count, &moments.by_block(begin, b));
        if (!scale.by_column.empty() &&
            (block.parts.size() == 1 || block.kind == Block::Kind::noise_map)) {
            add_block(b, scale.by_column, scales);
        }
    }
    for (Index i = 0, row = begin; i < count; ++i, ++row) {
        moments.mean[row] += moments.level[row];
        moments.size[row] = scale.log_size(moments.level[row], scales[i]);
    }
}

/// aᵀΣa over the plain slots, down the columns in vector instructions.
void EffectSums::add_plain(Index count, double* variance) const {
    for (std::size_t j = 0; j < plain_.size(); ++j) {
        const double* const covariance =
            &effects_.covariance[Index{effects_.row[rows_.columns(plain_[j])[0]]} * effects_.size];
        Sums cross{};
        for (std::size_t k = 0; k <= j; ++k) {
            const double* const other = rows_.values(plain_[k]);
            const double weight =
                (k < j ? 2 : 1) * covariance[effects_.row[rows_.columns(plain_[k])[0]]];
            for (Index i = 0; i < count; ++i) cross[i] += weight * other[i];
        }
        const double* const value = rows_.values(plain_[j]);
        for (Index i = 0; i < count; ++i) variance[i] += cross[i] * value[i];
    }
}

/// (a - b)ᵀΣ(a - b) for one row, less what `add_plain` gives if that is done.
double EffectSums::rest_of_form(Index i, int cell, bool plain_done) {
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
    const auto entry_of = [&](int slot) {
        return Entry{effects_.row[rows_.columns(slot)[i]], rows_.values(slot)[i]};
    };
    double sum = predictor_.cells.base[cell];
    const auto add = [&](int slot) {
        const Entry entry = entry_of(slot);
        if (entry.row == 0 || entry.value == 0) return;
        const double* const covariance = &effects_.covariance[entry.row * size];
        sum += entry.value * (2 * dot(covariance) + entry.value * covariance[entry.row]);
        entries_[count++] = entry;
    };
    if (plain_done) {
        for (const int slot : plain_) entries_[count++] = entry_of(slot);
    } else {
        std::ranges::for_each(plain_, add);
    }
    std::ranges::for_each(indexed_, add);
    return sum - 2 * dot(&predictor_.cells.cross_covariance[cell * size]);
}

double EffectSums::sketched_form(Index i, int cell) const {
    using Sketch = Eigen::Array<float, gmrf::sketch_width, 1>;
    Sketch sum = -Eigen::Map<const Sketch>(&predictor_.cells.sketch[cell * gmrf::sketch_width]);
    for (const auto* slots : {&plain_, &indexed_}) {
        for (const int slot : *slots) {
            const float* const row =
                &effects_.sketch[effects_.row[rows_.columns(slot)[i]] * gmrf::sketch_width];
            sum += static_cast<float>(rows_.values(slot)[i]) * Eigen::Map<const Sketch>(row);
        }
    }
    return sum.square().sum();
}

void EffectSums::add_own(Index count, double* variance) const {
    for (const int slot : indexed_) {
        const Block::Kind kind = recipe_.blocks[rows_.block_of(slot)].kind;
        if (kind != Block::Kind::group && kind != Block::Kind::period) continue;
        for (Index i = 0; i < count; ++i)
            variance[i] += effects_.own_variance[rows_.columns(slot)[i]];
    }
}

/// The covariances of large groups with each other and with the nearest site.
void EffectSums::add_links(std::span<const Location> locations, double* variance) const {
    for (const int slot : indexed_) {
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
            for (const int other : indexed_) add(rows_.columns(other)[i]);
        }
    }
}

}  // namespace hedonica
