#pragma once

#include "hedonica/route/candidates.hpp"
#include "hedonica/route/trial_path.hpp"

namespace hedonica::route {

/// Lin and Kernighan's variable-depth move, in their notation t1, t2, ...
///
/// The edge t1-t2 is removed, which leaves a path from t2 to t1. A step tries every way to add
/// t2-t3, remove t3-t4, add t4-t5 and remove t5-t6 that keeps the gain positive. That covers every
/// sequential 3-opt move, including Or-opt's segment moves. If closing the path then shortens the
/// tour, the search ends. If not, the best step is applied tentatively and the search continues
/// from t6. An edge that the move has added is never removed.
class DeepMove {
public:
    DeepMove(const Distinct& cities, const Candidates& candidates, const Tour& tour);

    /// The gain of a move that removes t1's edge in one direction, or 0 if none is found.
    double search(int t1, int direction, int max_steps);

    /// The 2-opt flips that carry out the move that was found.
    [[nodiscard]] const std::vector<Flip>& flips() const { return path_.flips(); }

    /// An edge's length, in units of `Candidates::unit`.
    [[nodiscard]] double length(int a, int b) const { return distance(places_[a], places_[b]); }

private:
    struct Step {
        double gain = 0;  ///< with the path still open
        int t3 = -1;
        int t4 = -1;
        int t5 = -1;  ///< none for a 2-opt step
        int t6 = -1;
    };

    bool try_steps(int t1, double gain, Step& best) const;
    bool try_second_edge(int t1, Step first, int index3, bool t4_is_later, Step& best) const;
    [[nodiscard]] bool closes(int t1, int end, double gain) const;
    void take(const Step& step);

    std::vector<Point> places_;
    const Candidates& candidates_;
    const Tour& tour_;
    TrialPath path_;
};

}  // namespace hedonica::route
