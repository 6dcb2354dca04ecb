#include "hedonica/route/deep_move.hpp"

namespace hedonica::route {

DeepMove::DeepMove(const Distinct& cities, const Candidates& candidates, const Tour& tour)
    : places_(cities.places), candidates_(candidates), tour_(tour), path_(tour) {
    const Point corner = cities.tree.bounds().low;
    for (Point& p : places_)
        p = {(p.x - corner.x) / candidates.unit(), (p.y - corner.y) / candidates.unit()};
}

/// Whether closing the path shortens the tour, by a margin above rounding so that moves cannot
/// cycle.
bool DeepMove::closes(int t1, int end, double gain) const {
    const double spare = gain - 1e-13;
    return spare > 0 && squared_distance(places_[t1], places_[end]) < spare * spare;
}

/// Leaves the best step in `best`, and returns whether it closes with a gain.
bool DeepMove::try_steps(int t1, double gain, Step& best) const {
    const int t2 = path_.first();
    for (const auto [t3, rough_length] : candidates_.of(t2)) {
        if (rough_length >= gain) break;
        const TrialPath::Position position = path_.find(t3);
        if (position.index == 1 || t3 == t1) continue;
        const double left = gain - length(t2, t3);
        for (const bool later : {false, true}) {
            if (later ? position.ends_piece : position.starts_piece) continue;
            const int t4 = tour_.beside(t3, later ? position.direction : -position.direction);
            const Step first{left + length(t3, t4), t3, t4};
            if (!later && closes(t1, t4, first.gain)) {
                best = first;
                return true;
            }
            if (try_second_edge(t1, first, position.index, later, best)) return true;
        }
    }
    return false;
}

/// With t4 before t3, the path is as after a 2-opt move, and t6 is the neighbour of t5 nearer to
/// its new start. With t4 later, t2 to t3 is a loop, and t5 must open it on either side.
bool DeepMove::try_second_edge(int t1, Step first, int index3, bool t4_is_later, Step& best) const {
    for (const auto [t5, rough_length] : candidates_.of(first.t4)) {
        if (rough_length >= first.gain) break;
        if (t5 == first.t3 || t5 == t1) continue;
        const TrialPath::Position position = path_.find(t5);
        if (t4_is_later ? position.index > index3 : position.index == index3 - 2) continue;
        const double left = first.gain - length(first.t4, t5);
        for (const bool later : {false, true}) {
            if (!t4_is_later && later != (position.index < index3)) continue;
            if (later ? position.ends_piece : position.starts_piece) continue;
            const int t6 = tour_.beside(t5, later ? position.direction : -position.direction);
            const double gain = left + length(t5, t6);
            const bool closed = closes(t1, t6, gain);
            if (closed || gain > best.gain) best = {gain, first.t3, first.t4, t5, t6};
            if (closed) return true;
        }
    }
    return false;
}

void DeepMove::take(const Step& step) {
    const int t2 = path_.first();
    const auto before = [&](int a, int b) { return path_.find(a).index < path_.find(b).index; };
    if (before(step.t4, step.t3)) {
        path_.reverse(t2, step.t4);
        if (step.t5 >= 0) path_.reverse(step.t4, step.t6);
    } else if (before(step.t6, step.t5)) {
        path_.reverse(t2, step.t6);
        path_.reverse(step.t5, step.t3);
    } else {
        path_.reverse(t2, step.t5);
        path_.reverse(step.t6, step.t3);
        path_.reverse(step.t5, step.t6);
    }
}

double DeepMove::search(int t1, int direction, int max_steps) {
    path_.open(t1, direction);
    double gain = length(t1, path_.first());
    for (int steps = std::min(max_steps, TrialPath::max_flips / 3); steps > 0; --steps) {
        Step best;
        const bool closed = try_steps(t1, gain, best);
        if (best.t3 < 0 || (steps == 1 && !closed)) break;
        take(best);
        if (closed) return best.gain - length(t1, path_.first());
        gain = best.gain;
    }
    return 0;
}

}  // namespace hedonica::route
