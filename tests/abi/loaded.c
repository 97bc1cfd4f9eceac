/* usage: loaded POISON LIBRARY
 * Loads and unloads the library as a host does, with a poisoned BLAS loaded globally first. */

#include <dlfcn.h>
#include <pthread.h>

#include "process.h"

static void *library;
#define CALL(function) (__extension__(__typeof__(&function)) dlsym(library, #function))
#include "answer.h"

/* The thread ends after the unloading, when any destructor that the library left with it runs. */
static void *load_solve_unload(void *path) {
    long threads = process_status("Threads");
    library = dlopen(path, RTLD_LAZY | RTLD_GLOBAL);
    CHECK_THAT(library, "%s", dlerror());
    CHECK(process_status("Threads") <= threads);
    check_answer("auto");
    CHECK(CALL(ralm_options_new)(NULL) == RALM_ERROR_INPUT);
    CHECK(dlclose(library) == 0);
    return NULL;
}

int main(int argc, char **argv) {
    CHECK(argc == 3);
    void *poison = dlopen(argv[1], RTLD_NOW | RTLD_GLOBAL);
    CHECK(poison && dlsym(poison, "dgemm_") && dlsym(poison, "cblas_dgemm") && dlsym(poison, "dsyevd_"));
    long settled = 0;
    for (int round = 0; round < 24; round++) {
        pthread_t thread;
        CHECK(!pthread_create(&thread, NULL, load_solve_unload, argv[2]) && !pthread_join(thread, NULL));
        if (round == 8) settled = process_status("VmSize");
    }
    /* A solve may leave one more of OpenBLAS's 128 MiB buffers, but a round must not. */
    CHECK(process_status("VmSize") - settled < 400 * 1024);
    for (int round = 0; round < 3; round++) load_solve_unload(argv[2]);
    CHECK(threads_come_down_to(1));
    /* OpenBLAS registers a handler for fork, which must have gone with the library. */
    CHECK(status_in_child(NULL, NULL) == 0);
    return 0;
}
