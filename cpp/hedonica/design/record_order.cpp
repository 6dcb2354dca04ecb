#include "hedonica/design/record_order.hpp"

#include <bit>

#include "hedonica/base/random.hpp"
#include "hedonica/table/cells.hpp"
#include "hedonica/table/table.hpp"

namespace hedonica {

namespace {

using Hash = std::uint64_t;

void mix_bits(Hash& hash, std::uint64_t bits) { hash = Random(hash ^ bits).bits(); }

void mix_number(Hash& hash, double number) {
    // Adding zero makes -0 into 0.
    mix_bits(hash, std::isnan(number) ? 1 : std::bit_cast<std::uint64_t>(number + 0.0));
}

/// Hosts read and compute a number alike but for its last bits, so those are dropped.
double coarse(double number) {
    constexpr std::uint64_t dropped = (std::uint64_t{1} << 32) - 1;
    return std::bit_cast<double>((std::bit_cast<std::uint64_t>(number) + dropped / 2) & ~dropped);
}

void read_labels_at(const Table& table, int column, std::span<const int> rows,
                    FunctionRef<void(Index, std::string_view)> take) {
    if (column < 0 || !table.columns[column]) return;
    const Table taken = take_rows({table.rows, {table.columns[column]}}, rows);
    if (const auto& cells = taken.columns[0]) read_labels(*cells, 0, taken.rows, take);
}

void mix_labels(std::vector<Hash>& hashes, const Table& table, int column,
                std::span<const int> rows) {
    read_labels_at(table, column, rows, [&](Index i, std::string_view label) {
        mix_bits(hashes[i], column);
        for (const char c : label) mix_bits(hashes[i], static_cast<unsigned char>(c));
    });
}

/// Rows sorted by one key after another. A key is computed only for the rows that are still tied.
class TieBreaker {
public:
    /// The rows of each group but the last start as tied.
    explicit TieBreaker(Groups groups) : order(std::move(groups.items)), keys_(order.size()) {
        for (int g = 0; g + 1 < groups.size(); ++g) add_run(groups.start[g], groups.start[g + 1]);
    }

    void sort_by(FunctionRef<double(int)> key) {
        std::vector<std::pair<double, int>> keyed;
        for (const auto& [begin, end] : std::exchange(runs_, {})) {
            keyed.clear();
            for (Index at = begin; at < end; ++at) keyed.emplace_back(key(order[at]), order[at]);
            std::sort(keyed.begin(), keyed.end(), [](const auto& a, const auto& b) {
                return a.first != b.first ? a.first < b.first : a.second < b.second;
            });
            for (Index i = 0, first = 0; i < end - begin; ++i) {
                order[begin + i] = keyed[i].second;
                if (i + 1 < end - begin && keyed[i + 1].first == keyed[i].first) continue;
                add_run(begin + std::exchange(first, i + 1), begin + i + 1);
            }
        }
    }

    /// `fill` gets the tied rows in ascending order, and a hash of zero for each.
    void sort_by_hash(FunctionRef<void(std::span<const int>, std::vector<Hash>&)> fill) {
        if (runs_.empty()) return;
        std::vector<bool> is_tied(order.size());
        for (const auto& [begin, end] : runs_) {
            for (Index at = begin; at < end; ++at) is_tied[order[at]] = true;
        }
        const std::vector<int> rows = where(std::ssize(order), [&](int r) { return is_tied[r]; });
        std::vector<Hash> hashes(rows.size());
        fill(rows, hashes);
        for (std::size_t i = 0; i < rows.size(); ++i)
            keys_[rows[i]] = static_cast<double>(hashes[i]);
        sort_by([&](int row) { return keys_[row]; });
    }

    std::vector<int> order;

private:
    void add_run(Index begin, Index end) {
        if (end - begin > 1) runs_.emplace_back(begin, end);
    }

    std::vector<double> keys_;
    std::vector<std::pair<Index, Index>> runs_;  ///< of tied positions in `order`
};

/// A group for each period, and a last one for the rows that no fit can use.
Groups group_by_period(const Frame& frame, Period period) {
    const std::vector<int> rows =
        where(frame.rows(), [&](int row) { return frame.status[row].reason < Reason::missing; });
    std::vector<int> periods =
        frame.months.empty() ? std::vector<int>(rows.size()) : take(frame.months, rows);
    for (int& month : periods) month /= static_cast<int>(period);
    const int first = rows.empty() ? 0 : std::ranges::min(periods);
    const int count = rows.empty() ? 0 : std::ranges::max(periods) - first + 1;
    std::vector<int> keys(frame.rows(), count);
    for (std::size_t i = 0; i < rows.size(); ++i) keys[rows[i]] = periods[i] - first;
    return Groups::by_key(keys, count + 1);
}

void hash_characteristics(const Records& records, std::span<const int> rows,
                          std::vector<Hash>& hashes) {
    for (int v = 0; v < std::ssize(records.frame.numbers); ++v) {
        // --flexible adds time later, and must give the order that its final formula gives.
        if (records.recipe.is_time(v)) continue;
        const std::vector<double>& numbers = records.frame.numbers[v];
        for (std::size_t i = 0; i < rows.size(); ++i)
            mix_number(hashes[i], coarse(numbers[rows[i]]));
    }
    for (std::size_t f = 0; f < records.spellings.size(); ++f) {
        const Labels& labels = records.spellings[f].labels();
        std::vector<Hash> of_code(labels.size() + 1);
        for (int code = 0; code < labels.size(); ++code)
            of_code[code + 1] = LabelSet::Key(labels[code]).hash;
        for (std::size_t i = 0; i < rows.size(); ++i)
            mix_bits(hashes[i], of_code[records.frame.codes[f][rows[i]] + 1]);
    }
}

/// Everything that a fit reads of a row, to the last bit and letter.
void hash_exactly(const Records& records, std::span<const int> rows, std::vector<Hash>& hashes) {
    const auto mix_column = [&](const auto& values) {
        for (std::size_t i = 0; i < rows.size() && !values.empty(); ++i)
            mix_number(hashes[i], values[rows[i]]);
    };
    hashes = hash_rows(records.table, rows, std::ssize(records.recipe.columns));
    mix_labels(hashes, records.table, records.recipe.parcel, rows);
    mix_labels(hashes, records.table, records.recipe.sale_id, rows);
    mix_labels(hashes, records.table, records.recipe.share, rows);
    std::ranges::for_each(records.frame.numbers, mix_column);
    std::ranges::for_each(records.frame.cells, mix_column);
    std::ranges::for_each(records.frame.codes, mix_column);
    mix_column(records.frame.days);
    mix_column(records.prices);
    mix_column(records.weights);
}

}  // namespace

std::vector<std::uint64_t> hash_rows(const Table& table, std::span<const int> rows,
                                     Index first_column) {
    std::vector<Hash> hashes(rows.size());
    for (Index column = first_column; column < std::ssize(table.columns); ++column)
        mix_labels(hashes, table, static_cast<int>(column), rows);
    return hashes;
}

std::vector<int> canonical_order(const Records& records) {
    using Rows = std::span<const int>;
    TieBreaker ties(group_by_period(records.frame, records.recipe.period));
    if (const std::vector<Point>& points = records.frame.coordinates; !points.empty()) {
        ties.sort_by([&](int row) { return points[row].x; });
        ties.sort_by([&](int row) { return points[row].y; });
    }
    ties.sort_by_hash(
        [&](Rows rows, std::vector<Hash>& hashes) { hash_characteristics(records, rows, hashes); });
    ties.sort_by_hash([&](Rows rows, std::vector<Hash>& hashes) {
        for (std::size_t i = 0; i < rows.size(); ++i)
            mix_number(hashes[i], coarse(records.prices[rows[i]]));
    });
    // A key's hash ignores what reading an id as a number changes, such as its leading zeros.
    ties.sort_by_hash([&](Rows rows, std::vector<Hash>& hashes) {
        read_labels_at(records.table, records.recipe.parcel, rows,
                       [&](Index i, std::string_view id) { hashes[i] = LabelSet::Key(id).hash; });
    });
    ties.sort_by_hash(
        [&](Rows rows, std::vector<Hash>& hashes) { hash_exactly(records, rows, hashes); });
    return std::move(ties.order);
}

}  // namespace hedonica
