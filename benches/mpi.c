/* What a rank exchanges and holds in a distributed solve. Prints one row of a table.
 *
 *     mpirun -n RANKS bench_mpi rpca|svm ROWS COLUMNS */

#include <string.h>
#include <sys/resource.h>

#include "share.h"

typedef struct {
    MPI_Comm comm;
    double sums, bytes;
} meter;

static int metered_allreduce(void *user, double *values, size_t len) {
    meter *traffic = user;
    traffic->sums += 1;
    traffic->bytes += (double)(len * sizeof *values);
    return ralm_mpi_allreduce(&traffic->comm, values, len);
}

static double peak_megabytes(void) {
    struct rusage usage;
    CHECK(getrusage(RUSAGE_SELF, &usage) == 0);
    return (double)usage.ru_maxrss * 1024 / 1e6;
}

int main(int argc, char **argv) {
    int rank, ranks;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    CHECK(argc == 4);
    size_t rows = strtoul(argv[2], NULL, 10) / (size_t)ranks, cols = strtoul(argv[3], NULL, 10);
    share part = share_new(strcmp(argv[1], "svm") ? RPCA : SVM, (size_t)rank * rows, rows, cols);

    meter traffic = {MPI_COMM_WORLD, 0, 0};
    ralm_options *options = one_thread();
    ralm_solver *solver = NULL;
    ralm_result *result = NULL;
    double before = peak_megabytes();
    CHECK(share_solver(&part, metered_allreduce, &traffic, &solver) == RALM_OK);
    CHECK(ralm_solve(solver, options, &result) == RALM_OK);
    CHECK(strcmp(status_of(result), "solved") == 0);
    double added = peak_megabytes() - before, steps = number(result, "iterations");
    MPI_Allreduce(MPI_IN_PLACE, &added, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    if (rank == 0)
        printf("| %s | %zu x %zu | %d | %.0f | %.1f | %.0f | %.1f | %.1f |\n", argv[1],
               rows * (size_t)ranks, cols, ranks, steps, traffic.sums / steps, traffic.bytes / steps,
               (double)(rows * cols * sizeof(double)) / 1e6, added);

    ralm_result_free(result);
    ralm_solver_free(solver);
    ralm_options_free(options);
    share_free(&part);
    MPI_Finalize();
    return EXIT_SUCCESS;
}
