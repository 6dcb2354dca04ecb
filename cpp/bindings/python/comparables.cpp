#include "hedonica/scoring/comparables.hpp"

#include "common.hpp"
#include "hedonica/scoring/importance.hpp"

namespace hedonica::python {

namespace {

/// A finder, with the batch of sales that it borrows.
class Finder {
public:
    Finder(const Model& model, const py::object& sales, int threads, const py::object& observer)
        : columns_(model.recipe.columns) {
        if (!sales.is_none()) sales_.emplace(sales, columns_);
        finder_ = run(threads, observer, [&](Workers& workers) {
            return std::make_unique<ComparableFinder>(model, sales_ ? &sales_->table() : nullptr,
                                                      workers);
        });
    }

    /// An array of records, with the members of `Comparable`.
    [[nodiscard]] py::array find(const py::object& parcels, std::optional<std::int64_t> as_of,
                                 int count, bool earlier, bool as_unsold, int threads) const {
        const Batch subjects(parcels, columns_);
        auto chosen = std::make_unique<std::vector<Comparable>>(
            run(threads, py::none(), [&](Workers& workers) {
                return finder_->find(subjects.table(), {to_day(as_of), count, earlier, as_unsold},
                                     workers);
            }));
        const py::capsule owner(
            chosen.get(), [](void* held) { delete static_cast<std::vector<Comparable>*>(held); });
        const std::vector<Comparable>& records = *chosen.release();
        return py::array_t<Comparable>(std::ssize(records), records.data(), owner);
    }

    [[nodiscard]] py::tuple adjustments(const py::object& parcel, const Array<int>& sales,
                                        std::optional<std::int64_t> as_of) const {
        const Batch subject(parcel, columns_);
        const Adjustments grid =
            finder_->adjustments(subject.table(), to_list(sales), to_day(as_of));
        py::list names;
        for (const std::string& name : grid.names) names.append(to_text(name));
        return py::make_tuple(names, to_array(grid.amounts), grid.share);
    }

private:
    std::vector<std::string> columns_;
    std::optional<Batch> sales_;
    std::unique_ptr<ComparableFinder> finder_;
};

/// Its `KeptColumn::Kind`, and its labels as characters and their ends.
py::tuple kept_column(const Model& model, const std::string& name) {
    auto kind = KeptColumn::Kind::text;
    for (const Model* const part : models_in(model)) {
        if (part == nullptr) continue;
        const auto& columns = part->kept_sales.columns;
        const auto named = std::ranges::find(columns, name, &KeptColumn::name);
        if (named != columns.end()) kind = named->kind;
    }
    const Labels labels = kept_labels(model, name);
    return py::make_tuple(static_cast<int>(kind), py::bytes(labels.characters),
                          to_array(labels.ends));
}

}  // namespace

void bind_comparables(py::module_& module) {
    PYBIND11_NUMPY_DTYPE(Point, x, y);
    PYBIND11_NUMPY_DTYPE(Comparable, parcel, rank, sale, sale_row, day, price, adjusted_price,
                         distance, weight, coordinates);
    py::class_<Finder>(module, "ComparableFinder")
        .def(py::init<const Model&, const py::object&, int, const py::object&>(),
             py::keep_alive<1, 2>())
        .def("find", &Finder::find, "parcels"_a, py::kw_only(), "as_of"_a, "count"_a, "earlier"_a,
             "as_unsold"_a, "threads"_a)
        .def("adjustments", &Finder::adjustments);
    module.def("kept_column", kept_column);
    module.def("importance_of", importance_of);
}

}  // namespace hedonica::python
