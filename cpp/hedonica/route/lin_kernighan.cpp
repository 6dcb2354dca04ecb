#include "hedonica/base/random.hpp"
#include "hedonica/route/deep_move.hpp"
#include "hedonica/route/improvement.hpp"
#include "hedonica/route/route.hpp"

namespace hedonica::route {

namespace {

/// The most 3-opt steps in a move. Deep moves cost twice as much, which pays only with kicks.
constexpr int shallow = 5;
constexpr int deep = 20;
/// The steps of the random walk from one cut of a kick to the next.
constexpr int walk_steps = 100;
/// The annealing temperature at the first kick, as a share of the mean edge. It falls to zero.
constexpr double initial_temperature = 0.4;

class ChainedSearch {
public:
    ChainedSearch(const Distinct& cities, const Candidates& candidates,
                  const std::vector<int>& order, std::uint64_t seed, Workers& workers)
        : candidates_(candidates),
          workers_(workers),
          tour_(order),
          move_(cities, candidates, tour_),
          active_(tour_.size()),
          random_(seed) {}

    /// Makes improving moves until no active city has one, and returns their total gain.
    double descend(int max_steps) {
        double total = 0;
        while (!active_.empty()) {
            if (++searches_ % 1024 == 0) workers_.checkpoint();
            const int city = active_.take();
            for (const int direction : {1, -1}) {
                const double gain = move_.search(city, direction, max_steps);
                if (gain <= 0) continue;
                for (const Flip flip : move_.flips()) apply(flip);
                total += gain;
                break;
            }
        }
        return total;
    }

    /// A kick that leaves the tour longer is kept with probability exp(-loss / temperature).
    void kick(double temperature) {
        const std::size_t before = undo_log_.size();
        const double kicked = double_bridge();
        const double loss = kicked - descend(deep);
        if (loss > -temperature * std::log(random_.uniform())) return undo_to(before);
        excess_ += loss;
        if (excess_ <= 0) keep_as_best();
    }

    /// Takes the present tour as the best so far.
    void keep_as_best() {
        undo_log_.clear();
        excess_ = 0;
    }

    [[nodiscard]] std::vector<int> best_order() {
        undo_to(0);
        return tour_.order();
    }

private:
    void apply(Flip flip) {
        tour_.apply(flip);
        active_.add(flip);
        undo_log_.push_back(flip);
    }

    void undo_to(std::size_t size) {
        for (; undo_log_.size() > size; undo_log_.pop_back())
            tour_.apply(undo_log_.back().undone());
    }

    int random_walk(int city) {
        for (int step = 0; step < walk_steps; ++step) {
            const auto edges = candidates_.of(city);
            const int other = edges[random_.below(std::ssize(edges))].city;
            if (other >= 0) city = other;
        }
        return city;
    }

    /// Cuts the tour after four cities that lie near each other, and joins its parts A B C D as
    /// A D C B, which no sequential move undoes. Returns how much longer the tour gets.
    double double_bridge() {
        std::array<int, 4> ends{random_.below(tour_.size())};
        for (int e = 1; e < 4; ++e) {
            ends[e] = random_walk(ends[e - 1]);
            while (std::count(ends.begin(), ends.begin() + e, ends[e]) > 0)
                ends[e] = tour_.beside(ends[e], 1);
        }
        std::ranges::sort(ends, {}, [&](int city) { return tour_.position(city); });
        std::array<int, 4> nexts{};
        for (int e = 0; e < 4; ++e) nexts[e] = tour_.beside(ends[e], 1);
        double loss = 0;
        for (int e = 0; e < 4; ++e)
            loss += move_.length(ends[e], nexts[(e + 2) % 4]) - move_.length(ends[e], nexts[e]);
        apply({ends[0], nexts[0], ends[3], nexts[3]});
        apply({ends[0], ends[3], nexts[2], ends[2]});
        apply({ends[3], ends[2], nexts[1], ends[1]});
        apply({ends[2], ends[1], nexts[0], nexts[3]});
        return loss;
    }

    const Candidates& candidates_;
    Workers& workers_;
    Tour tour_;
    DeepMove move_;
    ActiveQueue active_;
    Random random_;
    std::vector<Flip> undo_log_;  ///< the flips since the best tour
    double excess_ = 0;           ///< how much longer the tour is than the best
    Index searches_ = 0;
};

}  // namespace

std::vector<int> lin_kernighan(const Distinct& cities, const Candidates& candidates,
                               const std::vector<int>& order, Index kicks, std::uint64_t seed,
                               Workers& workers) {
    ChainedSearch search(cities, candidates, order, seed, workers);
    search.descend(10 * kicks >= std::ssize(order) ? deep : shallow);
    search.keep_as_best();
    const double mean_edge =
        tour_length(cities.places, order) / candidates.unit() / static_cast<double>(order.size());
    for (Index left = kicks; left > 0; --left) {
        search.kick(initial_temperature * mean_edge * static_cast<double>(left) /
                    static_cast<double>(kicks));
    }
    return search.best_order();
}

}  // namespace hedonica::route
