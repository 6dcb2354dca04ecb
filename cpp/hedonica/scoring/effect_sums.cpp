#include "hedonica/scoring/effect_sums.hpp"

namespace hedonica {

EffectSums::EffectSums(const Recipe& recipe, const gmrf::Predictor& predictor)
    : effects_(predictor.effects), cells_(predictor.cells), rows_(recipe) {
    for (int slot = 0; slot < rows_.slots(); ++slot)
        (rows_.is_constant(slot) ? plain_ : indexed_).push_back(slot);
}

void EffectSums::add(const Frame& frame, Index begin, std::span<const Location> locations,
                     double* mean, double* variance) {
    rows_.fill(frame, begin, std::ssize(locations));
    add_plain(std::ssize(locations), mean, variance);
    add_indexed(locations, mean, variance);
    if (effects_.links.size() > 0) add_links(locations, variance);
}

/// The plain slots among themselves, down the columns in vector instructions.
void EffectSums::add_plain(Index count, double* mean, double* variance) const {
    std::array<double, DesignRows::capacity> pulled{};
    for (std::size_t j = 0; j < plain_.size(); ++j) {
        const int column = rows_.columns(plain_[j])[0];
        const double* const covariance =
            &effects_.covariance[Index{effects_.row[column]} * effects_.size];
        pulled.fill(0);
        for (std::size_t k = 0; k <= j; ++k) {
            const double* const other = rows_.values(plain_[k]);
            const double weight =
                (k < j ? 2 : 1) * covariance[effects_.row[rows_.columns(plain_[k])[0]]];
            for (Index i = 0; i < count; ++i) pulled[i] += weight * other[i];
        }
        const double* const value = rows_.values(plain_[j]);
        const double effect = effects_.mean[column];
        for (Index i = 0; i < count; ++i) mean[i] += effect * value[i];
        for (Index i = 0; i < count; ++i) variance[i] += pulled[i] * value[i];
    }
}

/// Everything that needs a look-up, row by row.
void EffectSums::add_indexed(std::span<const Location> locations, double* mean,
                             double* variance) const {
    struct Entry {
        int row;
        double value;
    };
    std::vector<Entry> entries(rows_.slots());
    const Index plain = std::ssize(plain_);
    for (Index j = 0; j < plain; ++j) entries[j].row = effects_.row[rows_.columns(plain_[j])[0]];
    const auto dot = [&](const double* dense, Index count) {
        double even = 0;
        double odd = count % 2 == 1 ? entries[count - 1].value * dense[entries[count - 1].row] : 0;
        for (Index j = 0; j + 1 < count; j += 2) {
            even += entries[j].value * dense[entries[j].row];
            odd += entries[j + 1].value * dense[entries[j + 1].row];
        }
        return even + odd;
    };
    const Index size = effects_.size;
    for (Index i = 0; i < std::ssize(locations); ++i) {
        for (Index j = 0; j < plain; ++j) entries[j].value = rows_.values(plain_[j])[i];
        Index count = plain;
        double sum = 0;
        for (const int slot : indexed_) {
            const int column = rows_.columns(slot)[i];
            const Entry entry{effects_.row[column], rows_.values(slot)[i]};
            const double* const covariance = &effects_.covariance[entry.row * size];
            mean[i] += entry.value * effects_.mean[column];
            sum += entry.value *
                   (2 * dot(covariance, count) +
                    entry.value * (covariance[entry.row] + effects_.own_variance[column]));
            entries[count++] = entry;
        }
        variance[i] += sum - 2 * dot(&cells_.pull[locations[i].cell * size], count);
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
