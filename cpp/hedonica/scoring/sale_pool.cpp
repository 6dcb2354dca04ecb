#include "hedonica/scoring/sale_pool.hpp"

#include <bit>
#include <set>

#include "hedonica/base/error.hpp"
#include "hedonica/design/exclusions.hpp"
#include "hedonica/design/joined.hpp"
#include "hedonica/design/shares.hpp"
#include "hedonica/table/table.hpp"

namespace hedonica {

namespace {

constexpr Index rows_described_at_once = 4096;
constexpr int nearest_sales = 200;
constexpr double net_weight = 1.5;
constexpr int profile_lanes = 8;  // a profile's length is a multiple of this

/// Distances fall in rings, four to each doubling of their square, from one metre.
constexpr int ring_shift = 21;
constexpr int first_ring = 127 * 4;
constexpr int ring_count = 256;

int ring_of(double squared_metres) {
    const auto bits = std::bit_cast<std::uint32_t>(static_cast<float>(squared_metres + 1));
    return std::min(static_cast<int>(bits >> ring_shift) - first_ring, ring_count - 1);
}

double cost_of_distance(double metres) { return 0.35 * std::log(metres + 10); }

/// For each ring, a bound under the cost of its distances.
const std::array<float, ring_count>& ring_costs() {
    static const auto costs = [] {
        std::array<float, ring_count> least{};
        for (int ring = 0; ring < ring_count; ++ring) {
            const double inner =
                std::bit_cast<float>(static_cast<std::uint32_t>(ring + first_ring) << ring_shift);
            least[ring] = static_cast<float>(cost_of_distance(std::sqrt(inner - 1)) - 1e-5);
        }
        return least;
    }();
    return costs;
}

/// For --share, leaves one row with a value for each sale of a whole property.
void keep_whole_properties(const Recipe& recipe, const Table& table, std::span<const double> prices,
                           Frame& frame) {
    LabelSet ids;
    const std::vector<int> parcels = number_labels(table, recipe.parcel, ids);
    const std::vector<int> no_deeds(table.rows, -1);
    const std::vector<double> shares = read_shares(recipe, table, 0, frame.status);
    const SplitSales split = find_split_sales({recipe, frame, prices, shares, parcels, no_deeds});
    for (const std::vector<int>& rows : split.properties) {
        for (const int row : std::span(rows).subspan(1))
            frame.status[row].raise(Reason::same_property);
    }
    for (const int row : split.part_interests) frame.status[row].raise(Reason::part_interest);
}

}  // namespace

/// One thread's work space.
struct SalePool::Search {
    struct Candidate {
        int sale;
        int ring;
    };
    struct Ranked {
        double cost;
        int row;  ///< which breaks ties
        int sale;
        bool operator<(const Ranked& other) const {
            return std::tie(cost, row) < std::tie(other.cost, other.row);
        }
    };

    const ComparableOptions& options;
    int latest_day = 0;  ///< of a sale that may be cited
    std::vector<Candidate> candidates{};
    std::size_t count = 0;  ///< of the candidates in use
    std::vector<Ranked> best{};
};

SalePool::SalePool(const Model& model)
    : recipe_(model.recipe),
      scorer_(model.recipe, std::get<hedonic::Predictor>(model.predictor)),
      is_mapped_(needs_coordinates(recipe_, scorer_.predictor())) {
    const hedonic::Predictor& predictor = scorer_.predictor();
    const std::vector<std::string> names = hedonic::Explainer(recipe_, predictor).names();
    for (int t = 1; t < std::ssize(names); ++t) {
        if (names[t] == "parcel" && predictor.parcels.ids.size() > 0) {
            parcel_term_ = t;
        } else if (names[t] != "trees" || predictor.trees.empty()) {
            terms_.push_back(t);
        }
    }
}

SalePool::SalePool(const Model& model, int first, Workers& workers) : SalePool(model) {
    table_ = table_for(recipe_, model.kept_sales.table(recipe_));
    sale_rows_ = model.kept_sales.rows;
    numbers_ = sequence(table_.rows);
    for (int& number : numbers_) number += first;
    prepare([](Frame&, std::span<const double>) {}, workers);
}

SalePool::SalePool(const Model& model, const Table& sales, std::span<const int> rows,
                   std::span<const std::int64_t> rejected, Workers& workers)
    : SalePool(model) {
    const bool is_whole = std::ssize(rows) == sales.rows;
    table_ =
        table_for(recipe_, arranged(is_whole ? sales : take_rows(sales, rows), recipe_.columns));
    numbers_ = sale_rows_ = {rows.begin(), rows.end()};
    const auto screen = [&](Frame& frame, std::span<const double> prices) {
        if (recipe_.share >= 0) keep_whole_properties(recipe_, table_, prices, frame);
        const std::vector<SaleKey> keys = sale_keys(recipe_, table_);
        std::set<std::pair<std::int64_t, std::int64_t>> seen;
        for (Index row = 0; row < table_.rows; ++row) {
            const auto [by_id, by_place] = keys[row];
            if (!frame.status[row].has_value()) continue;
            if (std::ranges::binary_search(rejected, by_id) ||
                std::ranges::binary_search(rejected, by_place) ||
                (by_id != 0 && !seen.emplace(by_id, by_place).second))
                frame.status[row].raise(Reason::copy);
        }
    };
    prepare(screen, workers);
}

bool SalePool::can_be_unsold(const Table& table) const {
    return !scorer_.predictor().own_sales.shift.empty() && recipe_.parcel >= 0 &&
           table.columns[recipe_.parcel].has_value();
}

SalePool::Described SalePool::describe(const Table& table, Index begin, Index count,
                                       std::optional<Day> as_of) const {
    const hedonic::Appraisal rows =
        scorer_.appraise(table, begin, count, as_of, true, can_be_unsold(table));
    const Index terms = std::ssize(terms_);
    Described described{std::vector<Property>(count),
                        Profiles::Zero((terms / profile_lanes + 1) * profile_lanes, count)};
    const Frame& frame = rows.frame;
    for (Index i = 0; i < count; ++i) {
        Property& property = described.properties[i];
        property.value = rows.moments.mean[i];
        if (parcel_term_ >= 0) property.value -= rows.contributions(i, parcel_term_);
        if (rows.from_comparables.size() > 0) property.value -= rows.from_comparables[i];
        if (!rows.shares.empty()) property.share = rows.shares[i];
        if (!frame.places.empty()) property.place = frame.places[i];
        if (!frame.coordinates.empty()) property.coordinates = frame.coordinates[i];
        if (!frame.days.empty()) property.day = frame.days[i];
        property.status = frame.status[i];
        if (!std::isfinite(property.value)) property.status.raise(Reason::overflow);
        for (Index t = 0; t < terms; ++t)
            described.profiles(t, i) = static_cast<float>(rows.contributions(i, terms_[t]));
        described.profiles(terms, i) = static_cast<float>(net_weight * property.value);
    }
    return described;
}

void SalePool::prepare(FunctionRef<void(Frame&, std::span<const double>)> screen,
                       Workers& workers) {
    const Index rows = table_.rows;
    Described all{std::vector<Property>(rows), describe(table_, 0, 0, {}).profiles};
    all.profiles.resize(all.profiles.rows(), rows);
    workers.ranges(rows, rows_described_at_once, [&](Index begin, Index end) {
        const Described part = describe(table_, begin, end - begin, {});
        std::ranges::copy(part.properties, all.properties.begin() + begin);
        all.profiles.middleCols(begin, end - begin) = part.profiles;
    });
    // The prices and the shares of one sale are checked against those of the others.
    Frame frame =
        read_frame(recipe_, table_, 0, rows, {{}, Day{recipe_.last_day}, is_mapped_, true});
    for (Index row = 0; row < rows; ++row) frame.status[row] = all.properties[row].status;
    prices_ = read_prices(recipe_, table_, frame);
    screen(frame, prices_);
    if (recipe_.parcel >= 0) {
        if (const auto& column = table_.columns[recipe_.parcel]) {
            scorer_.read_ids(*column, 0, rows, [&](Index row, std::string_view id) {
                all.properties[row].parcel = ids_.add(id);
            });
        }
    }
    usable_ = where(rows, [&](int row) {
        const Point place = all.properties[row].place;
        return frame.status[row].has_value() && (!is_mapped_ || std::isfinite(place.x + place.y));
    });
    if (is_mapped_ && !usable_.empty()) {
        std::vector<Point> places;
        places.reserve(usable_.size());
        for (const int row : usable_) places.push_back(all.properties[row].place);
        tree_ = KdTree(places, &workers);
        usable_ = take(usable_, tree_.renumber());
    }
    sales_ = {take(all.properties, usable_), Profiles(all.profiles.rows(), std::ssize(usable_))};
    for (Index s = 0; s < std::ssize(usable_); ++s)
        sales_.profiles.col(s) = all.profiles.col(usable_[s]);
    for (const Property& sale : sales_.properties) days_.push_back(sale.day);
    if (tree_.size() == 0) return;
    first_days_.assign(Index{2} * tree_.leaves(), std::numeric_limits<int>::max());
    for (int node = 2 * tree_.leaves() - 1; node > 0; --node) {
        if (node >= tree_.leaves()) {
            for (const int sale : tree_.members(node))
                first_days_[node] = std::min(first_days_[node], days_[sale]);
        }
        first_days_[node / 2] = std::min(first_days_[node / 2], first_days_[node]);
    }
}

/// Leaves as candidates the sales in the fewest rings that hold enough. Counting by ring
/// is much faster than sorting by distance, and needs no rule for ties.
void SalePool::gather_nearest(const Property& subject, Search& search) const {
    std::array<int, ring_count> in_ring{};
    int last_ring = ring_count - 1;
    int within = 0;
    std::size_t count = 0;
    Search::Candidate* const candidates = search.candidates.data();
    const auto narrow = [&] {
        if (last_ring == ring_count - 1 && within < nearest_sales) return;
        while (within - in_ring[last_ring] >= nearest_sales) within -= in_ring[last_ring--];
    };
    const Point place = subject.place;
    tree_.explore(
        place,
        [&](int node) {
            narrow();
            return first_days_[node] <= search.latest_day &&
                   ring_of(squared_distance(place, tree_.box(node).nearest_to(place))) <= last_ring;
        },
        [&](int sale, Point point) {
            const int ring = ring_of(squared_distance(place, point));
            const int counts = static_cast<int>(ring <= last_ring) &
                               static_cast<int>(days_[sale] <= search.latest_day);
            candidates[count] = {sale, ring};
            count += counts;
            in_ring[ring] += counts;
            within += counts;
        });
    narrow();
    search.count = 0;
    for (std::size_t i = 0; i < count; ++i) {
        candidates[search.count] = candidates[i];
        search.count += static_cast<std::size_t>(candidates[i].ring <= last_ring);
    }
}

void SalePool::rank(const Property& subject, const float* profile, Search& search) const {
    using Lanes = Eigen::Array<float, profile_lanes, 1>;
    constexpr double cost_of_a_day = 0.01 / 365;
    constexpr double large_gross = 0.6;    // beyond which an adjustment counts three times
    constexpr double cost_of_doubt = 0.1;  // about a sale whose record is blank or unusual
    const Index width = sales_.profiles.rows();
    const double unit = recipe_.log_price ? 1 : 1 / std::max(std::abs(subject.value), 1e-300);
    const bool is_placed = std::isfinite(subject.place.x + subject.place.y);
    const auto& least_costs = ring_costs();
    auto& best = search.best;
    best.clear();
    double threshold = infinity;
    for (const auto [s, ring] : std::span(search.candidates).first(search.count)) {
        Lanes sums = Lanes::Zero();
        for (Index at = 0; at < width; at += profile_lanes)
            sums += (Lanes::Map(profile + at) - Lanes::Map(&sales_.profiles(at, s))).abs();
        double cost = unit * sums.sum() + cost_of_a_day * std::abs(days_[s] - subject.day);
        if (!(cost + least_costs[ring] <= threshold)) continue;
        const Property& sale = sales_.properties[s];
        if (search.options.as_unsold && sale.parcel >= 0 && sale.parcel == subject.parcel) continue;
        cost += cost_of_distance(is_placed ? distance(subject.place, sale.place) : 0);
        const double gross =
            unit * (sums.sum() - net_weight * std::abs(subject.value - sale.value));
        cost += std::max(gross - large_gross, 0.0) * 2;
        if (sale.status != Status()) cost += cost_of_doubt;
        const Search::Ranked ranked{cost, usable_[s], s};
        // Two sales of one parcel say much the same, so only the better is cited.
        const auto twin = std::ranges::find(best, sale.parcel, [&](const Search::Ranked& other) {
            return sales_.properties[other.sale].parcel;
        });
        if (sale.parcel >= 0 && twin != best.end()) {
            if (*twin < ranked) continue;
            best.erase(twin);
        }
        best.insert(std::upper_bound(best.begin(), best.end(), ranked), ranked);
        if (std::ssize(best) > search.options.count) best.pop_back();
        if (std::ssize(best) == search.options.count) threshold = best.back().cost;
    }
}

void SalePool::choose(const Property& subject, const float* profile, Search& search) const {
    const bool is_dated = search.options.earlier && recipe_.date >= 0;
    search.latest_day = is_dated ? subject.day - 1 : std::numeric_limits<int>::max();
    if (tree_.size() == 0 || !std::isfinite(subject.place.x + subject.place.y)) {
        search.count = 0;
        for (int s = 0; s < std::ssize(days_); ++s) {
            if (days_[s] <= search.latest_day) search.candidates[search.count++] = {s, 0};
        }
        return rank(subject, profile, search);
    }
    gather_nearest(subject, search);
    rank(subject, profile, search);
}

void SalePool::find(const Table& given, std::span<const int> rows, const ComparableOptions& options,
                    std::span<Comparable> chosen, Workers& workers) const {
    constexpr double cost_that_halves_a_weight = 0.3;
    const bool is_whole = std::ssize(rows) == given.rows;
    const Table table =
        table_for(recipe_, arranged(is_whole ? given : take_rows(given, rows), recipe_.columns));
    const bool has_ids =
        recipe_.parcel >= 0 && (options.as_unsold || table.columns[recipe_.parcel]);
    workers.ranges(table.rows, rows_described_at_once, [&](Index begin, Index end) {
        Described subjects = describe(table, begin, end - begin, options.as_of);
        if (has_ids) {
            scorer_.read_ids(required_column(recipe_, table, recipe_.parcel), begin, end - begin,
                             [&](Index i, std::string_view id) {
                                 subjects.properties[i].parcel = ids_.find(id).index;
                             });
        }
        Search search{options};
        search.candidates.resize(usable_.size() + 1);
        for (Index i = 0; i < end - begin; ++i) {
            const Property& subject = subjects.properties[i];
            if (!subject.status.has_value()) continue;
            choose(subject, &subjects.profiles(0, i), search);
            const auto weight_of = [&](const Search::Ranked& ranked) {
                return std::exp2((search.best[0].cost - ranked.cost) / cost_that_halves_a_weight);
            };
            double total = 0;
            for (const Search::Ranked& ranked : search.best) total += weight_of(ranked);
            for (int rank = 0; rank < std::ssize(search.best); ++rank) {
                const int row = search.best[rank].row;
                const Property& sale = sales_.properties[search.best[rank].sale];
                const double price = prices_[row];
                const double gap = subject.value - sale.value;
                chosen[Index{rows[begin + i]} * options.count + rank] = {
                    rows[begin + i],
                    rank,
                    numbers_[row],
                    sale_rows_[row],
                    recipe_.date < 0 ? not_a_number : sale.day,
                    price,
                    subject.share * (recipe_.log_price ? price * std::exp(gap) : price + gap),
                    distance(subject.place, sale.place),
                    weight_of(search.best[rank]) / total,
                    sale.coordinates};
            }
        }
    });
}

Adjustments SalePool::adjustments(const Table& parcel, std::span<const int> sales,
                                  std::optional<Day> as_of) const {
    const auto appraised = [&](const Table& table, Index row, std::optional<Day> day) {
        return scorer_.appraise(table, row, 1, day, false, can_be_unsold(table), true);
    };
    const hedonic::Appraisal subject =
        appraised(table_for(recipe_, arranged(parcel, recipe_.columns)), 0, as_of);
    // The first contribution is the base, and the last is that of the sales' prices.
    const std::vector<std::string>& names = scorer_.contribution_columns().names();
    const Index lines = std::ssize(names) - 2;
    Adjustments grid{{names.begin() + 1, names.end() - 1},
                     RowMatrix(std::ssize(sales), lines),
                     subject.shares.empty() ? 1 : subject.shares[0]};
    for (Index s = 0; s < std::ssize(sales); ++s) {
        const Index row = std::ranges::lower_bound(numbers_, sales[s]) - numbers_.begin();
        if (row == table_.rows) fail(Fault::option, "There is no sale ", sales[s], ".");
        const Matrix of_sale = appraised(table_, row, {}).by_column;
        for (Index c = 0; c < lines; ++c)
            grid.amounts(s, c) = subject.by_column(0, c + 1) - of_sale(0, c + 1);
    }
    return grid;
}

}  // namespace hedonica
