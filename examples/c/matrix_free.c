/* A matrix-free operator: recover three spikes from every second sample of their blur, by
 * minimising |x|_1 subject to Ax = b. */
#include <math.h>
#include <stdio.h>

#include "ralm.h"

enum { N = 200, M = N / 2, WIDTH = 5 };

static int blur(void *user, const double *x, size_t len, double *out, size_t out_len) {
    const double *kernel = user;
    for (size_t i = 0; i < out_len; i++) {
        out[i] = 0;
        for (size_t k = 0; k < WIDTH; k++) out[i] += kernel[k] * x[(2 * i + k) % len];
    }
    return 0;
}

static int blur_adjoint(void *user, const double *y, size_t len, double *out, size_t out_len) {
    const double *kernel = user;
    for (size_t j = 0; j < out_len; j++) out[j] = 0;
    for (size_t i = 0; i < len; i++)
        for (size_t k = 0; k < WIDTH; k++) out[(2 * i + k) % out_len] += kernel[k] * y[i];
    return 0;
}

int main(void) {
    double kernel[WIDTH] = {0.1, 0.2, 0.4, 0.2, 0.1}, b[M];
    const double spikes[N] = {[20] = 1, [91] = -2, [150] = 0.5};
    blur(kernel, spikes, N, b, M);

    ralm_function *l1 = NULL;
    ralm_operator *op = NULL;
    ralm_problem *problem = NULL;
    ralm_solver *solver = NULL;
    ralm_result *result = NULL;
    const char *message = NULL;
    const double *x = NULL;
    size_t len = 0, cols = 0;

    int failed = ralm_function_new("l1", &l1) ||
                 ralm_operator_new_callback(M, N, blur, blur_adjoint, kernel, 1, &op) ||
                 ralm_problem_new(&problem) || ralm_problem_add_block(problem, l1, op) ||
                 ralm_problem_set_bounds(problem, b, M, b, M) ||
                 ralm_solver_new(problem, &solver) || ralm_solve(solver, NULL, &result) ||
                 ralm_result_text(result, "message", &message) ||
                 ralm_result_array(result, "x", &x, &len, &cols);
    if (failed) {
        fprintf(stderr, "%s\n", ralm_last_error());
    } else {
        puts(message);
        for (size_t j = 0; j < len; j++) {
            if (fabs(x[j]) > 1e-3) printf("spike of %.4f at %zu\n", x[j], j);
            failed |= !(fabs(x[j] - spikes[j]) < 1e-3);
        }
    }
    ralm_result_free(result);
    ralm_solver_free(solver);
    ralm_problem_free(problem);
    ralm_operator_free(op);
    ralm_function_free(l1);
    return failed;
}
