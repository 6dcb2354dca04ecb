#include "hedonica/base/statistics.hpp"
#include "hedonica/screening/rules.hpp"

namespace hedonica::screening {

namespace {

using Kind = SharedPrice::Kind;

/// Parcels this close are taken to adjoin.
constexpr double adjoining_metres = 300;

/// Adds the single-linkage clusters of two or more rows, with links of at most `adjoining_metres`.
void add_clusters(const SalesView& sales, std::vector<int> run, std::vector<SharedPrice>& groups) {
    constexpr int most_steps_back = 200;
    const std::vector<Point>& places = sales.frame.places;
    sort_by(run, [&](int row) { return std::pair(places[row].x, places[row].y); });
    std::vector<int> parent = sequence(std::ssize(run));
    for (int a = 0; a < std::ssize(run); ++a) {
        for (int b = a - 1; b >= std::max(0, a - most_steps_back); --b) {
            if (places[run[a]].x - places[run[b]].x > adjoining_metres) break;
            if (distance(places[run[a]], places[run[b]]) <= adjoining_metres)
                parent[find_root(parent, a)] = find_root(parent, b);
        }
    }
    for (int a = 0; a < std::ssize(run); ++a) parent[a] = find_root(parent, a);
    const Groups clusters = Groups::by_key(parent, std::ssize(run));
    for (int c = 0; c < clusters.size(); ++c) {
        if (clusters[c].size() > 1) groups.push_back({Kind::near, take(run, clusters[c])});
    }
}

/// The density of Student's t with five degrees of freedom, up to a constant.
double student_density(double error, double sd) {
    return std::pow(1 + error * error / (5 * sd * sd), -3) / sd;
}

/// The likelihood that the price is for all the parcels together, over that of its being for each.
double likelihood_ratio(const std::vector<int>& rows, const Pilot& pilot) {
    const auto count = static_cast<double>(rows.size());
    double mean = 0;
    double sum = 0;
    double sd = 0;
    for (const int row : rows) {
        mean += pilot.residual[row] / count;
        sum += std::exp(-pilot.residual[row]);
        sd += pilot.sd[row] / count;
    }
    // A large package may sell at a deep discount.
    const double as_package =
        student_density(std::log(sum), std::hypot(sd, std::log(count / 2) / 4));
    return as_package / student_density(mean, sd);
}

/// Estimates the share of packages among groups from their likelihood ratios, by EM. If round
/// prices and monthly dates often coincide it is near zero, so only a very clear case counts as
/// one.
double share_of_packages(const std::vector<double>& ratios) {
    double share = 0.5;
    for (int step = 0; step < 30; ++step) {
        double sum = 0.5;
        for (const double ratio : ratios) sum += share * ratio / (share * ratio + 1 - share);
        share = sum / (static_cast<double>(ratios.size()) + 3);
    }
    return share;
}

}  // namespace

std::vector<SharedPrice> find_shared_prices(const SalesView& sales) {
    const Records& records = sales.records;
    std::vector<int> rows = sales.active_rows();
    // Rows are grouped by price and deed, or by price and date if they name no deed.
    const auto key = [&](int row) {
        const int deed = records.sale_ids[row];
        return std::pair<double, double>(records.prices[row],
                                         deed >= 0 ? 1e7 + deed : sales.day(row));
    };
    sort_by(rows, key);
    std::vector<SharedPrice> groups;
    for (auto begin = rows.begin(), end = begin; begin != rows.end(); begin = end) {
        end = std::find_if(begin, rows.end(), [&](int row) { return key(row) != key(*begin); });
        if (end - begin < 2) continue;
        const std::vector<int> run(begin, end);
        if (records.sale_ids[run[0]] >= 0) {
            groups.push_back({Kind::deed, run});
            continue;
        }
        const std::size_t before = groups.size();
        if (!sales.places.empty()) add_clusters(sales, run, groups);
        if (sales.is_dated() && (groups.size() == before || groups.back().rows.size() < run.size()))
            groups.push_back({Kind::scattered, run});
    }
    return groups;
}

std::vector<double> price_weights(const SalesView& sales, const std::vector<SharedPrice>& groups) {
    std::vector<double> sizes(sales.frame.rows(), 1);
    for (const SharedPrice& group : groups) {
        for (const int row : group.rows) sizes[row] = static_cast<double>(group.rows.size());
    }
    // Round prices and monthly dates make many small groups all over the map.
    const double by_chance = 7 * quantile(sizes, 0.75);
    std::vector<double> prior_weight(sales.frame.rows(), 1);
    for (const SharedPrice& group : groups) {
        const auto size = static_cast<double>(group.rows.size());
        if (group.kind == Kind::scattered && size <= by_chance) continue;
        for (const int row : group.rows) prior_weight[row] = 0.2 / size;
    }
    return prior_weight;
}

void leave_out_packages(SalesView& sales, const std::vector<SharedPrice>& groups,
                        const Pilot& pilot) {
    for (const Kind kind : {Kind::deed, Kind::near, Kind::scattered}) {
        const auto of_kind =
            where(std::ssize(groups), [&](int g) { return groups[g].kind == kind; });
        std::vector<double> ratios;
        ratios.reserve(of_kind.size());
        for (const int g : of_kind) ratios.push_back(likelihood_ratio(groups[g].rows, pilot));
        // Rows of one deed are a package, unless its price was plainly divided among them.
        const double share = kind == Kind::deed ? 0.9 : share_of_packages(ratios);
        for (std::size_t k = 0; k < of_kind.size(); ++k) {
            // If some of these rows are already in a package, the prior odds for the rest are even.
            const bool partly_left_out = std::ranges::any_of(groups[of_kind[k]].rows, [&](int row) {
                return sales.frame.status[row].reason == Reason::package;
            });
            if (!(ratios[k] > (partly_left_out ? 1 : (1 - share) / share))) continue;
            for (const int row : groups[of_kind[k]].rows) {
                sales.frame.status[row].raise(Reason::package);
                sales.link(row, groups[of_kind[k]].rows[0]);
            }
        }
    }
}

}  // namespace hedonica::screening
