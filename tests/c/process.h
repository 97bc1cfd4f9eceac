/* What the tests ask of Linux about their own process. */

#ifndef PROCESS_H
#define PROCESS_H

#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"

/* A number from /proc/self/status; sizes are in KiB. */
static inline long process_status(const char *key) {
    char line[256];
    long value = -1;
    FILE *file = fopen("/proc/self/status", "r");
    CHECK(file);
    while (fgets(line, sizeof line, file))
        if (!strncmp(line, key, strlen(key))) value = atol(line + strlen(key) + 1);
    fclose(file);
    CHECK(value >= 0);
    return value;
}

/* The kernel counts a thread for a moment after it has been joined. */
static inline int threads_come_down_to(long count) {
    for (int tries = 0; tries < 1000 && process_status("Threads") > count; tries++) usleep(5000);
    return process_status("Threads") == count;
}

/* The exit status of `body` in a forked process, or 128 plus the signal that ended it. One that
 * hangs ends by SIGALRM. */
static inline int status_in_child(int (*body)(void *), void *argument) {
    int status;
    pid_t child = fork();
    CHECK(child >= 0);
    if (child == 0) {
        alarm(120);
        _exit(body ? body(argument) : 0);
    }
    CHECK(waitpid(child, &status, 0) == child);
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

#endif
