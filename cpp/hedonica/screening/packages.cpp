#include "hedonica/base/statistics.hpp"
#include "hedonica/screening/rules.hpp"

namespace hedonica::screening {

namespace {

using Kind = SharedPrice::Kind;

/// Parcels this close are taken to adjoin.
constexpr double adjoining_metres = 300;

/// The groups of two or more rows that are joined by steps of at most that length.
void add_clusters(const File& file, std::vector<int> run, std::vector<SharedPrice>& groups) {
    constexpr int most_steps_back = 200;
    const std::vector<Point>& places = file.frame.places;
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

/// Of Student's t with five degrees of freedom, up to a constant.
double density(double error, double sd) {
    return std::pow(1 + error * error / (5 * sd * sd), -3) / sd;
}

/// How much better the price fits the sum of the rows' values than each row's own.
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
    const double as_package = density(std::log(sum), std::hypot(sd, std::log(count / 2) / 4));
    return as_package / density(mean, sd);
}

/// The share of packages among some groups, by EM. It is near zero in a file whose round prices
/// and monthly dates often coincide, and then only a glaring case is taken for one.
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

std::vector<SharedPrice> find_shared_prices(const File& file) {
    const Records& records = file.records;
    std::vector<int> rows = file.open_rows();
    // Rows that name their deed go by that, and the others by their date.
    const auto key = [&](int row) {
        const int deed = records.sale_ids[row];
        return std::pair<double, double>(records.prices[row],
                                         deed >= 0 ? 1e7 + deed : file.day(row));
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
        if (!file.places.empty()) add_clusters(file, run, groups);
        if (file.is_dated() && (groups.size() == before || groups.back().rows.size() < run.size()))
            groups.push_back({Kind::scattered, run});
    }
    return groups;
}

std::vector<double> trust_in_prices(const File& file, const std::vector<SharedPrice>& groups) {
    std::vector<double> sizes(file.frame.rows(), 1);
    for (const SharedPrice& group : groups) {
        for (const int row : group.rows) sizes[row] = static_cast<double>(group.rows.size());
    }
    // Round prices and monthly dates make many small groups all over the map.
    const double by_chance = 7 * quantile(sizes, 0.75);
    std::vector<double> trust(file.frame.rows(), 1);
    for (const SharedPrice& group : groups) {
        const auto size = static_cast<double>(group.rows.size());
        if (group.kind == Kind::scattered && size <= by_chance) continue;
        for (const int row : group.rows) trust[row] = 0.2 / size;
    }
    return trust;
}

void leave_out_packages(File& file, const std::vector<SharedPrice>& groups, const Pilot& pilot) {
    for (const Kind kind : {Kind::deed, Kind::near, Kind::scattered}) {
        const auto own = where(std::ssize(groups), [&](int g) { return groups[g].kind == kind; });
        std::vector<double> ratios;
        ratios.reserve(own.size());
        for (const int g : own) ratios.push_back(likelihood_ratio(groups[g].rows, pilot));
        // Rows of one deed are a package, unless its price was plainly divided among them.
        const double share = kind == Kind::deed ? 0.9 : share_of_packages(ratios);
        for (std::size_t k = 0; k < own.size(); ++k) {
            // A package's far parcels are as likely as not to go with its near ones.
            const bool begun = std::ranges::any_of(groups[own[k]].rows, [&](int row) {
                return file.frame.status[row].reason == Reason::package;
            });
            if (!(ratios[k] > (begun ? 1 : (1 - share) / share))) continue;
            for (const int row : groups[own[k]].rows) {
                file.frame.status[row].raise(Reason::package);
                file.link(row, groups[own[k]].rows[0]);
            }
        }
    }
}

}  // namespace hedonica::screening
