/* One P-rALM step of the library on the paper's m = 900 SVM, against the same step written out in C.
 *
 * The loop is what one would write for this problem alone: three unknowns fixed at compile time, one
 * pass over A a step, and Opt_err at each step, which the library also takes. Both are compiled for
 * any processor of the architecture, and must end at the same plane. */

#define _POSIX_C_SOURCE 200809L

#include <math.h>
#include <ralm.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { M = 900, N = 3, STEPS = 5000, REPEATS = 21 };
static const double R = 1e-3, GAMMA = 1.9;

static double x[M][N - 1], y[M], a[M][N];

static void require(int code) {
    if (code == RALM_OK) return;
    fprintf(stderr, "svm_step: %s\n", ralm_last_error());
    exit(EXIT_FAILURE);
}

static double cpu_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Near enough to standard normal: the sum of twelve uniform draws. */
static double normal(void) {
    static uint64_t state = 1;
    double sum = -6;
    for (int k = 0; k < 12; k++) {
        state = state * 6364136223846793005u + 1442695040888963407u;
        sum += (double)(state >> 11) / 9007199254740992.0;
    }
    return sum;
}

/* Makes the two clouds. Returns tau = r |A|_F^2, which is a little above the r |A|^2 that is needed. */
static double make_problem(void) {
    double squares = 0;
    for (int i = 0; i < M; i++) {
        y[i] = a[i][N - 1] = i < M / 2 ? 1 : -1;
        for (int j = 0; j < N - 1; j++) {
            x[i][j] = 1.25 * normal() + (i < M / 2 ? 0 : 7.5);
            a[i][j] = y[i] * x[i][j];
        }
        for (int j = 0; j < N; j++) squares += a[i][j] * a[i][j];
    }
    return R * squares;
}

/* Leaves the last unrelaxed plane in `trial`, and returns the steps taken. */
static int plain_loop(double tau, double tol, double trial[N]) {
    double u[N] = {1, 1, 1}, pull[N] = {0}, lambda[M] = {0}, margin[M];
    for (int i = 0; i < M; i++) margin[i] = a[i][0] + a[i][1] + a[i][2];
    for (int step = 1; step <= STEPS; step++) {
        double trial_pull[N] = {0}, violation = 0, residual = 0;
        for (int j = 0; j < N; j++) trial[j] = (pull[j] + tau * u[j]) / (tau + (j < N - 1));
        for (int i = 0; i < M; i++) {
            double trial_margin = a[i][0] * trial[0] + a[i][1] * trial[1] + a[i][2] * trial[2];
            double trial_lambda = lambda[i] - R * (2 * trial_margin - margin[i] - 1);
            trial_lambda = trial_lambda > 0 ? trial_lambda : 0;
            for (int j = 0; j < N; j++) trial_pull[j] += a[i][j] * trial_lambda;
            lambda[i] += GAMMA * (trial_lambda - lambda[i]);
            margin[i] += GAMMA * (trial_margin - margin[i]);
            double shortfall = trial_margin < 1 ? 1 - trial_margin : 0;
            violation += shortfall * shortfall;
        }
        for (int j = 0; j < N; j++) {
            u[j] += GAMMA * (trial[j] - u[j]);
            pull[j] += GAMMA * (trial_pull[j] - pull[j]);
            residual += pow((j < N - 1) * trial[j] - trial_pull[j], 2);
        }
        if (sqrt(fmax(violation, residual)) < tol) return step;
    }
    return STEPS;
}

static int ascending(const void *left, const void *right) {
    double difference = *(const double *)left - *(const double *)right;
    return (difference > 0) - (difference < 0);
}

static double median(double values[REPEATS]) {
    qsort(values, REPEATS, sizeof *values, ascending);
    return values[REPEATS / 2];
}

int main(void) {
    /* STEPS is too few for a multiplier to decay to a subnormal number, which would slow the loop. */
    const double tau = make_problem(), tol = 1e-14, ones[N] = {1, 1, 1};
    const struct { const char *name; double value; } numbers[] = {
        {"C", INFINITY}, {"r", R}, {"gamma", GAMMA}, {"tau", tau}, {"tol", tol},
        {"max_iter", STEPS}, {"threads", 1}};
    ralm_options *options = NULL;
    ralm_matrix *samples = NULL;
    require(ralm_options_new(&options));
    require(ralm_options_set_text(options, "method", "p-ralm"));
    require(ralm_options_set_text(options, "stop", "opt-err"));
    for (size_t k = 0; k < sizeof numbers / sizeof *numbers; k++)
        require(ralm_options_set_number(options, numbers[k].name, numbers[k].value));
    require(ralm_matrix_new_dense((double *)x, M * (N - 1), M, N - 1, N - 1, RALM_ROW_MAJOR, &samples));

    double library[REPEATS], loop[REPEATS];
    for (int k = 0; k < REPEATS; k++) {
        ralm_solver *solver = NULL;
        ralm_result *result = NULL;
        double plane[N], bias, steps;
        require(ralm_svm_new(samples, y, M, NULL, 0, &solver));
        require(ralm_solver_set_vector(solver, "w", ones, N - 1));
        require(ralm_solver_set_vector(solver, "bias", ones, 1));
        double start = cpu_seconds();
        require(ralm_solve(solver, options, &result));
        double middle = cpu_seconds();
        int loop_steps = plain_loop(tau, tol, plane);
        loop[k] = (cpu_seconds() - middle) / loop_steps;
        require(ralm_result_number(result, "iterations", &steps));
        require(ralm_result_number(result, "bias", &bias));
        library[k] = (middle - start) / steps;
        ralm_result_free(result);
        ralm_solver_free(solver);
        if (steps != loop_steps || !(fabs(bias - plane[N - 1]) < 1e-9)) {
            fprintf(stderr, "svm_step: the biases differ: %.12g and %.12g\n", bias, plane[N - 1]);
            return EXIT_FAILURE;
        }
    }
    ralm_matrix_free(samples);
    ralm_options_free(options);

    printf("One P-rALM step on an SVM of %d samples, median of %d runs of %d steps with set-up:\n"
           "%.2f us in the library and %.2f us in a C loop, a ratio of %.2f (target: at most 1.5).\n",
           M, REPEATS, STEPS, 1e6 * median(library), 1e6 * median(loop),
           median(library) / median(loop));
    return EXIT_SUCCESS;
}
