#include "hedonica/regional/search.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/random.hpp"
#include "hedonica/linalg/aliasing.hpp"

namespace hedonica::regional {
namespace {

/// The coefficients that suit a few regions drawn at random, shrunk a little towards `centre`.
Terms draw_class(const Regions& regions, const Square& typical, const Terms& centre,
                 Random& random) {
    Square system = std::pow(10, 1 - 3 * random.uniform()) * typical;
    Terms right = Terms::Zero();
    for (int count = 1 + random.below(3); count > 0; --count) {
        const Region& own = regions.each[random.below(regions.size())];
        system += own.within;
        right += own.cross - own.within * centre;
    }
    return centre + regions.solve(system, right);
}

/// Half the starts are all new, and half add a class to the best fit with one fewer.
Mixture draw_start(const Regions& regions, const Square& typical, const Mixture& pooled,
                   const Mixture& fewer, bool afresh, Random& random) {
    const Index last = fewer.classes();
    ClassTerms beta(class_terms, last + 1);
    Vector shares = Vector::Constant(last + 1, 1.0 / (last + 1));
    for (Index s = 0; s < last; ++s)
        beta.col(s) = afresh ? draw_class(regions, typical, pooled.beta.col(0), random)
                             : Terms(fewer.beta.col(s));
    beta.col(last) = draw_class(regions, typical, beta.col(random.below(last)), random);
    if (!afresh) shares.head(last) = fewer.shares * (1 - shares[last]);
    return {regions, beta, shares};
}

}  // namespace

std::vector<Mixture> search_classes(const Regions& regions, int most, int starts,
                                    std::uint64_t seed, Workers& workers) {
    Square typical = Square::Zero();
    for (const Region& own : regions.each) typical += own.within / regions.size();
    std::vector<Mixture> best{{regions, Terms::Zero(), Vector::Ones(1)}};
    best[0].climb(1e-10, 1000, workers);
    for (Index classes = 2; classes <= most; ++classes) {
        workers.begin_stage(concat("Fitting ", classes, " classes"));
        // Starts run in groups, of which only the leaders are kept, and climb on more finely.
        constexpr Index group = 50;
        constexpr std::size_t leaders = 6;
        std::vector<Mixture> field;
        const auto rank = [&] {
            std::ranges::stable_sort(field, {},
                                     [](const Mixture& own) { return -own.log_likelihood(); });
            field.resize(std::min(field.size(), leaders), best[0]);
        };
        for (Index from = 0; from < starts; from += group) {
            const Index before = std::ssize(field);
            field.resize(before + std::min(group, starts - from), best[0]);
            workers.each(std::ssize(field) - before, [&](Index k) {
                Random random(seed, (classes << 32) + from + k);
                field[before + k] =
                    draw_start(regions, typical, best[0], best.back(), k % 2 == 1, random);
                field[before + k].climb(1e-3, 80, workers);
            });
            rank();
        }
        workers.each(std::ssize(field), [&](Index k) { field[k].climb(1e-5, 300, workers); });
        rank();
        field[0].climb(1e-10, 3000, workers);
        field[0].sort_classes();
        best.push_back(field[0]);
    }
    return best;
}

Heterogeneous fit_each_region(const Regions& regions, Workers& workers) {
    Heterogeneous found{ClassTerms::Constant(class_terms, regions.size(), not_a_number)};
    for (Index i = 0; i < regions.size(); ++i) {
        const Region& own = regions.each[i];
        const Basis basis = find_basis(own.within, workers);
        const Terms beta = basis.inverse * own.cross;
        const double squares = own.least_squares(beta);
        for (const int k : basis.columns) found.beta(k, i) = beta[k];
        found.slopes += std::ssize(basis.columns);
        found.log_likelihood += normal_log_likelihood(
            own.count, squares, std::max(squares / own.count, regions.variance_floor));
    }
    return found;
}

}  // namespace hedonica::regional
