/* A prox of your own: the point of least sum |x_i|^(3/2) with <a, x> = 1. */
#include <math.h>
#include <stdio.h>

#include "ralm.h"

enum { N = 4 };

/* |x| = u^2, where u solves u^2 + 1.5 step u = |v|. */
static int prox(void *user, double step, const double *v, double *out, size_t len) {
    (void)user;
    for (size_t i = 0; i < len; i++) {
        double u = sqrt(0.5625 * step * step + fabs(v[i])) - 0.75 * step;
        out[i] = copysign(u * u, v[i]);
    }
    return 0;
}

/* Optional: without it the objective is NaN. */
static int value(void *user, const double *x, size_t len, double *out) {
    (void)user;
    *out = 0;
    for (size_t i = 0; i < len; i++) *out += pow(fabs(x[i]), 1.5);
    return 0;
}

int main(void) {
    const double a[N] = {1, -2, 3, 4}, b = 1;
    ralm_function *f = NULL;
    ralm_matrix *matrix = NULL;
    ralm_operator *op = NULL;
    ralm_problem *problem = NULL;
    ralm_solver *solver = NULL;
    ralm_result *result = NULL;
    const char *message = NULL;
    const double *x = NULL;
    size_t len = 0, cols = 0;

    int failed = ralm_function_new_callback(prox, value, NULL, 0, NULL, 1, &f) ||
                 ralm_matrix_new_dense(a, N, 1, N, 1, RALM_COLUMN_MAJOR, &matrix) ||
                 ralm_operator_new_matrix(matrix, &op) || ralm_problem_new(&problem) ||
                 ralm_problem_add_block(problem, f, op) ||
                 ralm_problem_set_bounds(problem, &b, 1, &b, 1) ||
                 ralm_solver_new(problem, &solver) || ralm_solve(solver, NULL, &result) ||
                 ralm_result_text(result, "message", &message) ||
                 ralm_result_array(result, "x", &x, &len, &cols);
    if (failed) {
        fprintf(stderr, "%s\n", ralm_last_error());
    } else {
        puts(message);
        for (size_t i = 0; i < len; i++) {
            /* By Hoelder's inequality, x_i = a_i |a_i| / sum |a_j|^3. */
            double exact = a[i] * fabs(a[i]) / 100;
            printf("x[%zu] = %9.6f, exactly %5.2f\n", i, x[i], exact);
            failed |= !(fabs(x[i] - exact) < 1e-5);
        }
    }
    ralm_result_free(result);
    ralm_solver_free(solver);
    ralm_problem_free(problem);
    ralm_operator_free(op);
    ralm_matrix_free(matrix);
    ralm_function_free(f);
    return failed;
}
