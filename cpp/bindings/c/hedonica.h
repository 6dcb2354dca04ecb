/* Hedonica's C interface: fit a model to sales, value parcels, find routes, and solve QPs.
 *
 * A function that can fail returns a status, and sets its results only on success; no exception
 * ever leaves the library. Text is UTF-8, as are paths on Windows. A model may be used from any
 * number of threads at once, and so may a batch or scores that no thread is changing. Each `_free`
 * accepts NULL. */
#ifndef HEDONICA_H
#define HEDONICA_H

#include <stddef.h>
#include <stdint.h>

#if defined(_WIN32) && defined(HEDONICA_EXPORTS)
#define HEDONICA_API __declspec(dllexport)
#elif defined(_WIN32)
#define HEDONICA_API __declspec(dllimport)
#elif defined(__GNUC__)
#define HEDONICA_API __attribute__((visibility("default")))
#else
#define HEDONICA_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* NOLINTBEGIN(modernize-use-using, performance-enum-size): this is C */

typedef enum hedonica_status {
    HEDONICA_OK = 0,
    HEDONICA_BAD_ARGUMENT = 1, /* a null pointer, a negative size or a bad option */
    HEDONICA_BAD_DATA = 2,     /* a column is absent or cannot be used */
    HEDONICA_BAD_MODEL = 3,    /* the model is damaged or too new */
    HEDONICA_CANNOT_READ = 4,  /* the file cannot be opened or read */
    HEDONICA_INFEASIBLE = 5,
    HEDONICA_NOT_CONVEX = 6,
    HEDONICA_NUMERICAL = 7,
    HEDONICA_OUT_OF_MEMORY = 8,
    HEDONICA_INTERNAL = 9,
    HEDONICA_BAD_FORMULA = 10,
    HEDONICA_CANNOT_WRITE = 11,
    HEDONICA_CANCELLED = 12 /* the progress function asked for it */
} hedonica_status;

/* Such as "0.1.0", and the newest model format that this library reads. */
HEDONICA_API const char* hedonica_version(void);
HEDONICA_API int32_t hedonica_format_version(void);

/* The cause and remedy of this thread's last failure. It lasts until the thread's next one. */
HEDONICA_API const char* hedonica_last_error(void);

/* Models. Text from a model lasts as long as the model. */

typedef struct hedonica_model hedonica_model;

HEDONICA_API hedonica_status hedonica_model_load(const char* path, hedonica_model** model);
HEDONICA_API hedonica_status hedonica_model_from_bytes(const void* bytes, size_t size,
                                                       hedonica_model** model);
HEDONICA_API void hedonica_model_free(hedonica_model* model);

/* Writes the model's file. On failure, any earlier file of that name stays as it was. */
HEDONICA_API hedonica_status hedonica_model_save(const hedonica_model* model, const char* path);
/* What that file holds, for `hedonica_model_from_bytes`. */
HEDONICA_API const void* hedonica_model_bytes(const hedonica_model* model, size_t* size);

/* "hedonic", "land", "gibbs", "monotone" or "markets". A regional model values no parcels, and is
 * refused. */
HEDONICA_API const char* hedonica_model_kind(const hedonica_model* model);
/* The summary of the fit, as the JSON object that `hedonica fit --json` prints. */
HEDONICA_API const char* hedonica_model_record(const hedonica_model* model);

typedef enum hedonica_role {
    HEDONICA_NUMBER = 0,   /* required */
    HEDONICA_CATEGORY = 1, /* required */
    HEDONICA_ID = 2,       /* without it, every parcel is valued as unsold */
    HEDONICA_DATE = 3      /* without it or `as_of`, the date is that of the last sale */
} hedonica_role;

/* The columns that scoring reads. `name` or `role` may be NULL. */
HEDONICA_API int32_t hedonica_model_column_count(const hedonica_model* model);
HEDONICA_API hedonica_status hedonica_model_column(const hedonica_model* model, int32_t index,
                                                   const char** name, hedonica_role* role);

/* Batches of parcels or sales. Each `add` copies one value for each row, under a column's exact
 * name. Any type serves any role: text is read as a number or a date where one is needed. */

typedef struct hedonica_batch hedonica_batch;

HEDONICA_API hedonica_status hedonica_batch_new(int64_t rows, hedonica_batch** batch);
HEDONICA_API void hedonica_batch_free(hedonica_batch* batch);
/* NaN is missing. */
HEDONICA_API hedonica_status hedonica_batch_add_numbers(hedonica_batch* batch, const char* name,
                                                        const double* values);
/* INT64_MIN is missing. */
HEDONICA_API hedonica_status hedonica_batch_add_integers(hedonica_batch* batch, const char* name,
                                                         const int64_t* values);
/* Days since 1970-01-01. INT32_MIN is missing. */
HEDONICA_API hedonica_status hedonica_batch_add_dates(hedonica_batch* batch, const char* name,
                                                      const int32_t* days);
/* NULL is missing. */
HEDONICA_API hedonica_status hedonica_batch_add_text(hedonica_batch* batch, const char* name,
                                                     const char* const* values);
/* The same, but a formula takes the column as a category even if its labels are numbers. */
HEDONICA_API hedonica_status hedonica_batch_add_categories(hedonica_batch* batch, const char* name,
                                                           const char* const* values);

/* Fitting. */

/* Told the stage of a fit many times a second, on the thread that called `hedonica_fit`. A result
 * other than zero cancels the fit. */
typedef int32_t (*hedonica_progress)(const char* stage, void* context);

/* Fits the spatial hedonic model, with a formula such as "log(price) ~ log(area) + C(zone)".
 * `options` is a JSON object with the keywords of Python's `hedonica.fit`, such as
 * {"date": "sale_date", "xy": ["x", "y"], "trees": true}. It may be NULL, as may `progress`. */
HEDONICA_API hedonica_status hedonica_fit(const hedonica_batch* sales, const char* formula,
                                          const char* options, hedonica_progress progress,
                                          void* context, hedonica_model** model);

/* The warnings of `hedonica_fit`, or NULL for an index out of range. A model that was loaded has
 * them only in its record. */
HEDONICA_API int32_t hedonica_model_warning_count(const hedonica_model* model);
HEDONICA_API const char* hedonica_model_warning(const hedonica_model* model, int32_t index);

/* Scoring. Start from HEDONICA_OPTIONS_INIT, or pass NULL for those defaults. Later releases add
 * fields only at the end, and tell by `size` which a caller has. */

typedef struct hedonica_options {
    size_t size;
    const char* as_of;      /* such as "2016-02-04"; NULL for each row's own date */
    double level;           /* the probability that an interval holds a sale price */
    int32_t mean;           /* nonzero for the mean instead of the median */
    int32_t explain;        /* nonzero to add the columns effect_... */
    int32_t imputed_prices; /* nonzero to add those of a monotone model */
    int32_t threads;        /* 0 for one for each core */
    int32_t confidence;     /* nonzero to add the columns fsd and confidence */
    int32_t as_unsold;      /* nonzero so that no parcel's own sales count */
    int32_t equitable;      /* nonzero for values corrected for regressivity; not with `mean` */
    int32_t contributions;  /* nonzero to add the columns contribution_... */
} hedonica_options;

#define HEDONICA_OPTIONS_INIT {sizeof(hedonica_options), NULL, 0.9, 0, 0, 0, 1, 0, 0, 0, 0}

typedef struct hedonica_scores hedonica_scores;
struct ArrowSchema;
struct ArrowArray;

/* A row that cannot be valued is no failure: it gets NaN, and a status that says why. */
HEDONICA_API hedonica_status hedonica_score(const hedonica_model* model,
                                            const hedonica_batch* batch,
                                            const hedonica_options* options,
                                            hedonica_scores** scores);
/* The same for a record batch of the Arrow C data interface, which is borrowed, not released. */
HEDONICA_API hedonica_status hedonica_score_arrow(const hedonica_model* model,
                                                  const struct ArrowSchema* schema,
                                                  const struct ArrowArray* array,
                                                  const hedonica_options* options,
                                                  hedonica_scores** scores);
HEDONICA_API void hedonica_scores_free(hedonica_scores* scores);

/* The columns are "value", "lower", "upper", and then any others. What these return lasts as long
 * as the scores, and is NULL for an index out of range. */
HEDONICA_API int64_t hedonica_scores_row_count(const hedonica_scores* scores);
HEDONICA_API int32_t hedonica_scores_column_count(const hedonica_scores* scores);
HEDONICA_API const char* hedonica_scores_column_name(const hedonica_scores* scores, int32_t index);
HEDONICA_API const double* hedonica_scores_column(const hedonica_scores* scores, int32_t index);
/* "ok", or a short reason such as "missing lot_size". */
HEDONICA_API const char* hedonica_scores_status(const hedonica_scores* scores, int64_t row);
/* What is wrong with the model's sales or with the batch as a whole, such as a column in another
 * unit. */
HEDONICA_API int32_t hedonica_scores_warning_count(const hedonica_scores* scores);
HEDONICA_API const char* hedonica_scores_warning(const hedonica_scores* scores, int32_t index);

/* Comparable sales, among those that the model was fitted to: up to `count` for each parcel. With
 * `earlier`, only sales before its date count. Of the options, `as_of`, `as_unsold` and `threads`
 * apply. The result is read and freed as scores are, and has a row for each comparable. Its columns
 * are "row", "rank" and "sale_row", all from 1, "sale_date" in days since 1970-01-01, "price",
 * "adjusted_price", "distance" and "weight". */
HEDONICA_API hedonica_status hedonica_comparables(const hedonica_model* model,
                                                  const hedonica_batch* batch,
                                                  const hedonica_options* options, int32_t count,
                                                  int32_t earlier, hedonica_scores** comparables);
HEDONICA_API hedonica_status hedonica_comparables_arrow(
    const hedonica_model* model, const struct ArrowSchema* schema, const struct ArrowArray* array,
    const hedonica_options* options, int32_t count, int32_t earlier, hedonica_scores** comparables);
/* The id of a comparable's parcel, or NULL if the model has no ids. */
HEDONICA_API const char* hedonica_scores_sale_parcel(const hedonica_scores* scores, int64_t row);

/* A short closed tour through `count` points, given as x0, y0, x1, y1, ... `method` is one such as
 * "lin-kernighan", or NULL for "best"; the usual `effort` is 1. `order` has room for `count`, and
 * `length` may be NULL. */
HEDONICA_API hedonica_status hedonica_route(const double* points, int32_t count, const char* method,
                                            double effort, uint64_t seed, int32_t threads,
                                            int32_t* order, double* length);

/* Minimises x'Px / 2 + q'x subject to G x <= h and A x = b. Matrices are by rows: P is n by n and
 * positive definite, G is m by n, and A is e by n. On success P x + q + G'z + A'y = 0, with z >= 0.
 * `objective`, `z` and `y` may be NULL. */
HEDONICA_API hedonica_status hedonica_solve_qp(int32_t n, const double* P, const double* q,
                                               int32_t m, const double* G, const double* h,
                                               int32_t e, const double* A, const double* b,
                                               double* x, double* objective, double* z, double* y);

/* NOLINTEND(modernize-use-using, performance-enum-size) */

#ifdef __cplusplus
}
#endif

#endif
