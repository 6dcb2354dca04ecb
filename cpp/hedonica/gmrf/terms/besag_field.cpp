#include "hedonica/base/error.hpp"
#include "hedonica/geometry/neighbours.hpp"
#include "hedonica/gmrf/terms/laplacian.hpp"
#include "hedonica/gmrf/terms/terms.hpp"

namespace hedonica::gmrf {

namespace {

/// Each pair of neighbours takes about 200 bytes in a fit, so this is about 6 GB.
constexpr double max_pairs = 30e6;

/// Estimates the pairs of neighbours from a sample of sites, so that too large a radius fails fast.
double estimate_pairs(const Sites& sites, double radius) {
    const Index n = std::ssize(sites.places);
    const Index samples = std::min<Index>(n, 200);
    double neighbours = 0;
    for (Index s = 0; s < samples; ++s)
        sites.tree.within(sites.places[s * n / samples], radius, [&](int) { ++neighbours; });
    return (neighbours / static_cast<double>(samples) - 1) * static_cast<double>(n) / 2;
}

void check_graph_size(const Sites& sites, double radius) {
    const double pairs = estimate_pairs(sites, radius);
    if (pairs <= max_pairs) return;
    double smaller =
        std::min(radius, sites.tree.bounds().diagonal()) * std::sqrt(max_pairs / pairs);
    while (estimate_pairs(sites, smaller) > max_pairs / 4) smaller *= 0.7;
    // The fourth significant digit.
    const double digit = std::pow(10, std::floor(std::log10(smaller)) - 3);
    fail(Fault::option, "A radius of ", std::round(radius), " m gives each place about ",
         std::lround(2 * pairs / static_cast<double>(sites.places.size())),
         " neighbours, and a graph that needs about ", std::lround(pairs * 200 / 1e9),
         " GB. Use --spatial knn or walk, or --radius ", std::round(smaller / digit) * digit,
         " or less, which may leave islands.");
}

/// Flat or exponential in τ, the sd of a typical site given its neighbours, and uniform in λ, the
/// share of that precision which the neighbours supply. Flat priors on the two variances
/// themselves would leave the posterior improper.
double log_prior(const Vector& variances, double rate, double degree) {
    const double precision = degree / variances[0] + 1 / variances[1];
    const double tau = 1 / std::sqrt(precision);
    return std::log(tau) - rate * tau + std::log(degree / variances[0] / precision) -
           std::log(variances[1] * precision);
}

}  // namespace

/// Equation (9) of Francke and van de Minne (2021): the precision is (L + d I) / σ², which is two
/// penalties whose variances are σ² and σ² / d.
FieldTerm besag_field(const Sites& sites, std::optional<double> radius, Workers& workers) {
    FieldTerm built;
    built.field.kind = Spatial::besag;
    built.field.neighbours = 1;
    built.field.radius =
        radius ? *radius : std::ranges::max(nearest_distances(sites, workers)) * (1 + 1e-6);
    check_graph_size(sites, built.field.radius);
    built.graph = radius_graph(sites, built.field.radius, workers);
    if (built.graph.items.empty()) {
        fail(Fault::option, "No two sales lie within the --radius of ", built.field.radius,
             " m. Give a larger one, or leave it out for the least that gives every place a "
             "neighbour.");
    }

    const int n = built.graph.size();
    const double degree = static_cast<double>(built.graph.items.size()) / n;
    Term& term = built.term;
    term.columns = sequence(n);
    term.penalties.push_back(
        {"spatial", laplacian(built.graph, [](int, int) { return 1.0; }), 0.3 * degree});
    term.penalties.push_back({"d", scaled_identity(n), 3000});
    term.rank = n;
    term.sparse = true;
    term.places = sites.places;
    term.describe = [](const Vector& v) { return Vector{{std::sqrt(v[0]), v[0] / v[1]}}; };
    term.log_prior = [degree](const Vector& v, double rate) { return log_prior(v, rate, degree); };
    return built;
}

}  // namespace hedonica::gmrf
