#include "hedonica/design/places.hpp"

#include "hedonica/base/error.hpp"

namespace hedonica {

namespace {

/// No real coordinate in metres or feet is this large.
constexpr double largest_coordinate = 1e12;

std::vector<Point> usable(const Frame& frame, const std::vector<Point>& points) {
    std::vector<Point> chosen;
    for (Index i = 0; i < frame.rows(); ++i) {
        const bool known = std::isfinite(points[i].x) && frame.coordinates[i] != Point{};
        if (known && frame.status[i].has_value()) chosen.push_back(points[i]);
    }
    return chosen;
}

/// The subject of a message, with the form of its verb.
std::string place_columns(const Recipe& recipe, std::string_view verb) {
    if (recipe.is_pair(recipe.x))
        return concat("Column '", recipe.columns[recipe.x], "' ", verb, "s");
    return concat("Columns '", recipe.columns[recipe.x], "' and '", recipe.columns[recipe.y], "' ",
                  verb);
}

void centre_projection(Recipe& recipe, const Frame& frame) {
    std::vector<Point> given = usable(frame, frame.coordinates);
    const auto in_range = std::ranges::count_if(given, in_degrees);
    if (2 * in_range < std::ssize(given)) {
        Index row = 0;
        while (!frame.status[row].has_value() || in_degrees(frame.coordinates[row])) ++row;
        const auto [x, y] = frame.coordinates[row];
        const std::string evidence = concat(place_columns(recipe, "hold"), " ", x, " and ", y,
                                            " in row ", row + 1, ", and the like in most rows. ");
        if (in_degrees({y, x}) && !recipe.is_pair(recipe.x)) {
            fail(Fault::data, evidence,
                 "Longitude and latitude look swapped: name longitude first.");
        }
        fail(Fault::data, evidence,
             "These are not degrees. For metres, use --xy instead of --lonlat.");
    }
    std::erase_if(given, [](Point p) { return !in_degrees(p); });
    recipe.projection.centre = trimmed_box(given, 0.5).low;
}

}  // namespace

Reason diagnose_place(const Recipe& recipe, Point coordinates, const Box& market) {
    if (coordinates == Point{}) return Reason::zero_place;
    const bool degrees = recipe.coordinates == Coordinates::degrees;
    std::array<Point, 1> swapped{Point{coordinates.y, coordinates.x}};
    if (degrees) recipe.projection.to_metres(swapped);
    if (market.distance_to(swapped[0]) <= market.diagonal() / 2) return Reason::swapped;
    return degrees && !in_degrees(coordinates) ? Reason::not_degrees : Reason::far_away;
}

void learn_places(Recipe& recipe, Frame& frame, std::vector<std::string>& warnings) {
    if (recipe.coordinates == Coordinates::degrees) centre_projection(recipe, frame);
    project(recipe, frame);
    const std::vector<Point> places = usable(frame, frame.places);
    const Box market = trimmed_box(places, 0.05);
    // Further than any outlying village of the same market.
    const double max_distance = std::max(5 * market.diagonal(), 50'000.0);
    Index outliers = 0;
    Index first_outlier = 0;
    for (Index i = 0; i < frame.rows(); ++i) {
        if (!frame.status[i].has_value()) continue;
        const double gap = market.distance_to(frame.places[i]);
        const bool zero = frame.coordinates[i] == Point{};
        if (gap <= (zero ? market.diagonal() : max_distance) && !places.empty()) continue;
        const Reason cause = diagnose_place(recipe, frame.coordinates[i], market);
        if (cause != Reason::far_away || !(gap < largest_coordinate)) {
            frame.status[i].raise(cause);
        } else if (outliers++ == 0) {
            first_outlier = i;
        }
    }
    if (outliers > 0) {
        warnings.push_back(concat("Kept ", counted(outliers, "sale"),
                                  " far from the rest, the first in row ", first_outlier + 1,
                                  ". Check the coordinates."));
    }
    if (recipe.coordinates == Coordinates::metres && in_degrees(market.low) &&
        in_degrees(market.high) && market.diagonal() < 10 && market.distance_to({}) > 5) {
        warnings.push_back(
            concat(place_columns(recipe, "look"),
                   " like degrees, not metres. If so, use --lonlat instead of --xy."));
    }
}

}  // namespace hedonica
