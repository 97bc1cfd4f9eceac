/* Generated problems of which a rank can make any rows by itself, and the calls that tests and
 * benchmarks share. */

#ifndef SHARE_H
#define SHARE_H

#include <math.h>
#include <ralm_mpi.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define CHECK(condition)                                                                           \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "%s:%d: %s is false; last error: %s\n", __FILE__, __LINE__,            \
                    #condition, ralm_last_error());                                                \
            MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);                                               \
        }                                                                                          \
    } while (0)

typedef enum { RPCA, SVM } model;

typedef struct {
    model kind;
    size_t rows, cols;
    double *values; /* row-major: D, or X */
    double *labels; /* of an SVM, -1 or 1 */
} share;

/* Uniform on (-1, 1), by SplitMix64's mixing of the three arguments. */
static inline double noise(uint64_t stream, uint64_t i, uint64_t j) {
    uint64_t z = ((i << 24) + (j << 8) + stream + 1) * 0x9E3779B97F4A7C15u;
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9u;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBu;
    return (double)((z ^ (z >> 31)) >> 11) / 4503599627370496.0 - 1;
}

/* Rank 3 with 5% outliers and slight noise, or samples labelled by a noisy plane. */
static inline share share_new(model kind, size_t first, size_t rows, size_t cols) {
    share part = {kind, rows, cols, calloc(rows * cols + 1, sizeof(double)),
                  calloc(rows + 1, sizeof(double))};
    CHECK(part.values && part.labels);
    for (size_t i = first; i < first + rows; i++) {
        double *row = part.values + (i - first) * cols, score = 0.2 * sqrt(cols) * noise(0, i, 0);
        for (size_t j = 0; j < cols; j++) {
            row[j] = noise(1, i, j);
            score += row[j] * noise(2, 0, j);
            if (kind == SVM) continue;
            row[j] *= noise(3, i, j) > 0.9 ? 5 : 0.01;
            for (size_t k = 0; k < 3; k++) row[j] += noise(4, i, k) * noise(5, j, k);
        }
        part.labels[i - first] = score > 0.1 ? 1 : -1;
    }
    return part;
}

static inline void share_free(share *part) {
    free(part->values);
    free(part->labels);
}

static inline int share_solver(const share *part, ralm_allreduce_fn allreduce, void *user,
                               ralm_solver **out) {
    size_t rows = part->rows, cols = part->cols;
    if (part->kind == RPCA)
        return ralm_rpca_new_distributed(part->values, rows * cols, rows, cols, cols,
                                         RALM_ROW_MAJOR, allreduce, user, out);
    /* If this fails x stays NULL, and the collective call fails on every rank. */
    ralm_matrix *x = NULL;
    ralm_matrix_new_dense(part->values, rows * cols, rows, cols, cols, RALM_ROW_MAJOR, &x);
    int code = ralm_svm_new_distributed(x, part->labels, rows, NULL, 0, allreduce, user, out);
    ralm_matrix_free(x);
    return code;
}

static inline ralm_options *one_thread(void) {
    ralm_options *options = NULL;
    CHECK(ralm_options_new(&options) == RALM_OK);
    CHECK(ralm_options_set_number(options, "threads", 1) == RALM_OK);
    return options;
}

static inline double number(const ralm_result *result, const char *name) {
    double value = NAN;
    CHECK(ralm_result_number(result, name, &value) == RALM_OK);
    return value;
}

static inline const char *status_of(const ralm_result *result) {
    const char *status = "";
    CHECK(ralm_result_text(result, "status", &status) == RALM_OK);
    return status;
}

#endif
