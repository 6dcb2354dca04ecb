#include "hedonica/hedonic/scoring/contributor.hpp"

namespace hedonica::hedonic {

Contributor::Contributor(const Recipe& recipe, const Predictor& predictor)
    : recipe_(recipe), predictor_(predictor), columns_(recipe) {
    for (const Block& block : recipe.blocks) {
        std::vector<Player>& players = players_.emplace_back();
        if (recipe.follows_time(block)) {
            players.push_back({{columns_.time()}});
        } else if (block.parts.empty() || block.kind == Block::Kind::resale) {
            players.push_back({{ContributionColumns::base}});
        } else {
            for (const Part& part : block.parts) {
                const Owners owners = columns_.owners_of(part);
                auto player = std::ranges::find(players, owners, &Player::owners);
                if (player == players.end()) player = players.insert(player, {owners});
                player->parts.push_back(part);
            }
        }
    }
}

/// Shares an interaction by its Shapley values. A player that is left out has its typical number,
/// the average level, or no place. `varied` is a copy of the frame to work in.
void Contributor::add_interaction(int block, const Frame& frame, Frame& varied,
                                  Matrix& parts) const {
    const std::vector<Player>& players = players_[block];
    const int count = static_cast<int>(players.size());
    const auto set_part = [&](const Part& part, bool known) {
        const int k = part.index;
        if (part.kind >= Part::Kind::east) {
            varied.places =
                known ? frame.places : std::vector(frame.rows(), Point{not_a_number, not_a_number});
        } else if (part.is_factor()) {
            varied.codes[k] =
                known ? frame.codes[k] : std::vector(frame.rows(), recipe_.factors[k].average());
        } else {
            varied.numbers[k] =
                known ? frame.numbers[k]
                      : std::vector(frame.rows(), typical_value(recipe_, predictor_.effects, k));
        }
    };
    const double* const coefficients = &predictor_.effects.mean[recipe_.offsets()[block]];
    std::vector<std::vector<double>> values(count, std::vector<double>(frame.rows()));
    for (unsigned set = 0; set < 1U << count; ++set) {
        for (int p = 0; p < count; ++p) {
            for (const Part& part : players[p].parts) set_part(part, (set >> p & 1) != 0);
        }
        const SparseRows rows = block_rows(recipe_, recipe_.blocks[block], varied);
        std::vector<double> worth(frame.rows());
        for (Index i = 0; i < frame.rows(); ++i) {
            for (Index e = rows.pattern.start[i]; e < rows.pattern.start[i + 1]; ++e)
                worth[i] += rows.values[e] * coefficients[rows.pattern.items[e]];
        }
        if (set == 0) share_out(worth, {ContributionColumns::base}, 0, parts);
        for (int p = 0; p < count; ++p) {
            const double weight = trees::shapley_weight(count, set, p);
            for (Index i = 0; i < frame.rows(); ++i) values[p][i] += weight * worth[i];
        }
    }
    for (int p = 0; p < count; ++p) share_out(values[p], players[p].owners, 0, parts);
}

Matrix Contributor::split(const trees::Rows& tree_rows, const Moments& moments,
                          std::span<const gmrf::Location> locations,
                          const RowArray& parcel_effects) const {
    const Frame& frame = tree_rows.frame;
    const Index rows = frame.rows();
    // The spatial model's value is the sum of these, and the trees see the first two.
    Matrix structure = Matrix::Zero(rows, columns_.size());
    Matrix location = structure;
    Matrix parts = structure;
    std::vector<double> amounts(rows);
    std::optional<Frame> varied;
    for (int b = 0; b < std::ssize(players_); ++b) {
        const Block& block = recipe_.blocks[b];
        if (block.kind == Block::Kind::noise_map) continue;
        Matrix& sum = recipe_.follows_time(block)            ? parts
                      : recipe_.is_of_characteristics(block) ? structure
                                                             : location;
        const Index count = std::ssize(players_[b]);
        if (count > 1 && count <= trees::most_players) {
            add_interaction(b, frame, varied ? *varied : varied.emplace(frame), sum);
            continue;
        }
        const double mean = predictor_.effects.block_mean[b];
        for (Index i = 0; i < rows; ++i) {
            sum(i, ContributionColumns::base) += mean;
            amounts[i] = (moments.by_block(i, b) - mean) / static_cast<double>(count);
        }
        for (const Player& player : players_[b]) share_out(amounts, player.owners, 0, sum);
    }
    for (Index i = 0; i < rows; ++i) {
        location(i, ContributionColumns::base) += predictor_.field.average;
        location(i, columns_.location()) += locations[i].mean - predictor_.field.average;
        location(i, columns_.sales()) += parcel_effects[i];
    }
    parts += structure + location;
    if (!predictor_.trees.empty()) {
        std::call_once(trees_built_, [&] {
            trees_ = std::make_unique<TreeContributions>(recipe_, predictor_, columns_);
        });
        trees_->add(tree_rows, structure, location, parts);
    }
    return parts;
}

void Contributor::credit_own_sales(int parcel, bool has_site, bool as_unsold, Index row,
                                   Matrix& parts) const {
    const OwnSales& sales = predictor_.own_sales;
    double amount = sales.from_trees.empty() ? 0 : sales.from_trees[parcel];
    if (has_site && !as_unsold) amount += sales.shift[parcel];
    if (!as_unsold) parts(row, columns_.sales()) += amount;
    if (!predictor_.field.places.empty()) {
        parts(row, columns_.location()) -= amount;
        return;
    }
    // With no map, the trees know a parcel by its characteristics.
    double size = 0;
    for (int c = 1; c < columns_.location(); ++c) size += std::abs(parts(row, c));
    if (size == 0) parts(row, ContributionColumns::base) -= amount;
    for (int c = 1; c < columns_.location() && size > 0; ++c)
        parts(row, c) -= amount * std::abs(parts(row, c)) / size;
}

void to_currency(bool log_price, const RowArray& values, std::span<const double> shares,
                 Matrix& parts) {
    RowArray rates = RowArray::Zero(parts.rows());
    for (Index c = 1; c < parts.cols(); ++c) rates += parts.col(c).array();
    for (Index i = 0; i < parts.rows(); ++i) {
        const double share = !shares.empty() && shares[i] < 1 ? shares[i] : 1;
        const double value = share * (log_price ? std::exp(values[i]) : values[i]);
        const double sum = rates[i];
        rates[i] = share;
        if (log_price) rates[i] = sum == 0 ? value : -value * std::expm1(-sum) / sum;
        parts(i, ContributionColumns::base) = value - rates[i] * sum;
    }
    for (Index c = 1; c < parts.cols(); ++c) parts.col(c).array() *= rates;
}

}  // namespace hedonica::hedonic
