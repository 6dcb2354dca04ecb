#include "hedonica/linalg/separator.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace hedonica {

namespace {

constexpr int directions = 4;
constexpr int buckets = 32;
using Buckets = std::array<std::uint8_t, directions>;

double projection(Point p, int direction) {
    const std::array<double, directions> projections{p.x, p.y, p.x + p.y, p.x - p.y};
    return projections[direction];
}

/// Buckets the vertices along each direction, with the buckets spread over the interquartile range.
/// If that range is zero, the vertices' indices are used instead.
std::vector<Buckets> bucket_vertices(std::span<const Point> places) {
    const Index n = std::ssize(places);
    std::vector<Buckets> bucket(n);
    const Index samples = std::min<Index>(n, n > 2000 ? 256 : 32);
    std::vector<double> sample(samples);
    for (int d = 0; d < directions; ++d) {
        for (Index s = 0; s < samples; ++s) sample[s] = projection(places[s * n / samples], d);
        std::ranges::sort(sample);
        const double low = sample[samples / 4];
        const double scale = (buckets - 2) / (sample[samples * 3 / 4] - low);
        for (Index v = 0; v < n; ++v) {
            const double at = scale < infinity
                                  ? 1 + (projection(places[v], d) - low) * scale
                                  : static_cast<double>(v * buckets) / static_cast<double>(n);
            bucket[v][d] = static_cast<std::uint8_t>(std::clamp<double>(at, 0, buckets - 1));
        }
    }
    return bucket;
}

/// The straight cut with the fewest boundary vertices for the balance it gives.
std::vector<Side> straight_cut(const Groups& graph, std::span<const Point> places) {
    const int n = graph.size();
    const auto bucket = bucket_vertices(places);
    // A vertex is on the boundary of the cuts between its bucket and its farthest neighbour's.
    std::array<std::array<int, buckets>, directions> members{};
    std::array<std::array<int, buckets>, directions> reaching{};
    std::vector<Buckets> farthest(bucket);
    for (int v = 0; v < n; ++v) {
        Buckets most = bucket[v];
        for (const int u : graph[v]) {
            for (int d = 0; d < directions; ++d) most[d] = std::max(most[d], bucket[u][d]);
        }
        farthest[v] = most;
        for (int d = 0; d < directions; ++d) {
            ++members[d][bucket[v][d]];
            ++reaching[d][most[d]];
        }
    }
    double best = infinity;
    int direction = 0;
    int cut = 0;
    for (int d = 0; d < directions; ++d) {
        double below = 0;
        double inside = 0;
        for (int b = 0; b + 1 < buckets; ++b) {
            below += members[d][b];
            inside += reaching[d][b];
            if (below == 0 || below == n) continue;
            const double score = (below - inside + 1) / ((inside + 1) * (n - below));
            if (score >= best) continue;
            best = score;
            direction = d;
            cut = b;
        }
    }
    std::vector<Side> side(n, Side::right);
    for (int v = 0; v < n; ++v) {
        if (bucket[v][direction] > cut) continue;
        side[v] = farthest[v][direction] > cut ? Side::separator : Side::left;
    }
    return side;
}

/// Vertex-disjoint paths from `left` to `right` across a band around the separator. Each vertex
/// is an entry joined to an exit by an arc of capacity one.
class BandFlow {
public:
    BandFlow(const Groups& graph, std::vector<Side>& side)
        : graph_(graph),
          side_(side),
          predecessor_(graph.size(), no_flow),
          entered_(graph.size(), 0),
          exited_(graph.size(), 0) {
        widen();
        for (const int v : band_) {
            const auto on_left = [&](int u) { return side_[u] == Side::left; };
            if (std::ranges::any_of(graph_[v], on_left)) sources_.push_back(v);
        }
    }

    /// Moves the separator to the minimum cut.
    void cut() {
        for (bool grew = true; grew;) {
            ++phase_;
            grew = false;
            for (const int v : sources_) grew = augment(v) || grew;
        }
        for (const int v : band_) {
            if (exited_[v] == phase_) {
                side_[v] = Side::left;
            } else if (entered_[v] != phase_) {
                side_[v] = Side::right;
            }
        }
    }

private:
    static constexpr int no_flow = -1;
    static constexpr int source = -2;

    /// A step of an augmenting path: it enters one vertex, and continues from the exit that this
    /// frees.
    struct Step {
        int entry;
        int exit;
        int next;
    };

    /// Grows the band breadth first, leaving most of each side outside it.
    void widen() {
        std::array<Index, 2> room{};
        for (int v = 0; v < graph_.size(); ++v) {
            if (side_[v] == Side::separator) {
                band_.push_back(v);
            } else {
                ++room[static_cast<int>(side_[v])];
            }
        }
        // In a dense graph, refinement gains little and each layer costs more, so the band is
        // thinner.
        const Index layers =
            std::clamp<Index>(100 * Index{graph_.size()} / (std::ssize(graph_.items) + 1), 1, 12);
        for (Index& free : room) free = std::min(free * 3 / 10, layers * std::ssize(band_));
        for (std::size_t at = 0; at < band_.size() && room[0] + room[1] > 0; ++at) {
            for (const int u : graph_[band_[at]]) {
                if (side_[u] == Side::separator || room[static_cast<int>(side_[u])] == 0) continue;
                --room[static_cast<int>(side_[u])];
                side_[u] = Side::separator;
                band_.push_back(u);
            }
        }
    }

    /// The search crosses a vertex that has no flow. At one with flow, it goes back to the
    /// predecessor.
    void enter(int v) {
        if (std::exchange(entered_[v], phase_) == phase_) return;
        const int exit = predecessor_[v] == no_flow ? v : predecessor_[v];
        if (exit == source || std::exchange(exited_[exit], phase_) == phase_) return;
        path_.push_back({v, exit, 0});
    }

    bool augment(int start) {
        path_.clear();
        enter(start);
        while (!path_.empty()) {
            Step& step = path_.back();
            const auto around = graph_[step.exit];
            const int at = step.next++;
            if (at > std::ssize(around)) {
                path_.pop_back();
            } else if (at == std::ssize(around)) {
                enter(step.exit);  // cancels the flow through this vertex
            } else if (side_[around[at]] == Side::separator) {
                enter(around[at]);
            } else if (side_[around[at]] == Side::right) {
                int from = source;
                for (const Step& taken : path_) {
                    predecessor_[taken.entry] = from == taken.entry ? no_flow : from;
                    from = taken.exit;
                }
                return true;
            }
        }
        return false;
    }

    const Groups& graph_;
    std::vector<Side>& side_;
    std::vector<int> band_;
    std::vector<int> sources_;
    std::vector<int> predecessor_;
    std::vector<int> entered_;
    std::vector<int> exited_;
    std::vector<Step> path_;
    int phase_ = 0;
};

}  // namespace

std::vector<Side> separate(const Groups& graph, std::span<const Point> places) {
    auto side = straight_cut(graph, places);
    constexpr int min_size_to_refine = 100;
    if (graph.size() >= min_size_to_refine) BandFlow(graph, side).cut();
    return side;
}

}  // namespace hedonica
