/* The all-reduce callback of ralm's distributed solvers, for MPI. The library itself links no MPI.
 *
 *     MPI_Comm comm = MPI_COMM_WORLD;
 *     ralm_rpca_new_distributed(..., ralm_mpi_allreduce, &comm, &solver);
 *
 * `comm` must outlive the solver. MPI is called only on the thread that calls the library, so
 * MPI_THREAD_FUNNELED is enough. */

#ifndef RALM_MPI_H
#define RALM_MPI_H

#include <limits.h>
#include <mpi.h>

#include "ralm.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A `ralm_allreduce_fn` whose `user` points to an intra-communicator. Every rank must get the same
 * bits, which the standard only recommends of MPI_Allreduce; a reduction and a broadcast ensure it. */
static inline int ralm_mpi_allreduce(void *user, double *values, size_t len) {
    int rank = 0;
    if (!user) return 1;
    MPI_Comm comm = *(MPI_Comm *)user;
    if (MPI_Comm_rank(comm, &rank) != MPI_SUCCESS) return 1;
    while (len > 0) {
        int count = len < (size_t)INT_MAX ? (int)len : INT_MAX;
        int code = rank == 0 ? MPI_Reduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, 0, comm)
                             : MPI_Reduce(values, NULL, count, MPI_DOUBLE, MPI_SUM, 0, comm);
        if (code != MPI_SUCCESS || MPI_Bcast(values, count, MPI_DOUBLE, 0, comm) != MPI_SUCCESS)
            return 1;
        values += count;
        len -= (size_t)count;
    }
    return 0;
}

#ifdef __cplusplus
}
#endif

#endif
