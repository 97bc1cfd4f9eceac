/* A robust PCA with a known answer, large enough to reach BLAS, LAPACK and the worker threads. */

#ifndef ANSWER_H
#define ANSWER_H

#include <math.h>

#include "check.h"

/* A program that loads the library itself defines this first. */
#ifndef CALL
#define CALL(function) function
#endif

/* Ones, with 9 added to one entry, have the objective sqrt(rows*cols) + 9/sqrt(rows). */
static void check_answer(const char *method) {
    enum { ROWS = 2500, COLS = 36 };
    static double d[ROWS * COLS];
    for (size_t k = 0; k < COUNT(d); k++) d[k] = k == 77 ? 10 : 1;
    ralm_solver *solver = NULL;
    ralm_options *options = NULL;
    ralm_result *result = NULL;
    double objective = 0;
    CHECK(!CALL(ralm_rpca_new)(d, COUNT(d), ROWS, COLS, ROWS, RALM_COLUMN_MAJOR, &solver));
    CHECK(!CALL(ralm_options_new)(&options));
    CHECK(!CALL(ralm_options_set_number)(options, "threads", 2));
    CHECK(!CALL(ralm_options_set_text)(options, "method", method));
    CHECK(!CALL(ralm_solve)(solver, options, &result));
    CHECK(!CALL(ralm_result_number)(result, "objective", &objective));
    CHECK_THAT(fabs(objective - 300.18) < 1e-3, "the objective is %g", objective);
    CALL(ralm_result_free)(result);
    CALL(ralm_options_free)(options);
    CALL(ralm_solver_free)(solver);
}

#endif
