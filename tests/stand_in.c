/* Preloaded into the real binary, this stands in for other file systems, machines and MPI libraries.
 * Each part acts only if its variable is set. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#define NEXT(name) ((int (*)())dlsym(RTLD_NEXT, name))

/* LOCK_ERROR: what locking fails with. With 0 it succeeds, and holds nobody back. */
int flock(int file, int how) {
    const char *error = getenv("LOCK_ERROR");
    if (!error) return NEXT("flock")(file, how);
    return (errno = atoi(error)) ? -1 : 0;
}

/* NODE: this machine's name. */
int gethostname(char *name, size_t size) {
    if (!getenv("NODE")) return NEXT("gethostname")(name, size);
    snprintf(name, size, "%s", getenv("NODE"));
    return 0;
}

/* TRACE_DISK: tell what is renamed and what is synced. */
int fsync(int file) {
    struct stat about;
    if (getenv("TRACE_DISK") && !fstat(file, &about))
        fputs(S_ISDIR(about.st_mode) ? "<folder synced>" : "<file synced>", stderr);
    return NEXT("fsync")(file);
}

/* TRACE_WRITES: a file that gets a line for each write at an offset: the process, the start and the end. */
ssize_t pwrite64(int file, const void *bytes, size_t count, off64_t start) {
    FILE *trace = getenv("TRACE_WRITES") ? fopen(getenv("TRACE_WRITES"), "a") : NULL;
    if (trace) fprintf(trace, "%d %ld %ld\n", getpid(), (long)start, (long)(start + count)), fclose(trace);
    return syscall(SYS_pwrite64, file, bytes, count, start);
}

ssize_t pwrite(int file, const void *bytes, size_t count, off_t start) {
    return pwrite64(file, bytes, count, start);
}

/* UNWRITABLE: a file that no draft can be renamed to. */
int rename(const char *from, const char *to) {
    const char *name = strrchr(to, '/') ? strrchr(to, '/') + 1 : to;
    if (getenv("UNWRITABLE") && !strcmp(name, getenv("UNWRITABLE"))) return errno = EDQUOT, -1;
    if (getenv("TRACE_DISK")) fprintf(stderr, "<renamed to %s>", name);
    return NEXT("rename")(from, to);
}

/* NO_THREADS: MPI grants only its lowest level. */
int MPI_Init_thread(int *count, char ***words, int wanted, int *granted) {
    int code = NEXT("MPI_Init_thread")(count, words, wanted, granted);
    if (getenv("NO_THREADS")) *granted = 0;
    return code;
}

/* GARBLED_RANK: this rank receives only zeros, which its program cannot make sense of. */
int MPI_Mrecv(void *bytes, int count, void *type, void *message, void *status) {
    int code = NEXT("MPI_Mrecv")(bytes, count, type, message, status);
    const char *garbled = getenv("GARBLED_RANK"), *rank = getenv("OMPI_COMM_WORLD_RANK");
    if (garbled && rank && !strcmp(garbled, rank)) memset(bytes, 0, count);
    return code;
}
