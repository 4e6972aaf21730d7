#include "cli/input.h"

#include "cli/output.h"
#include "cli/report.h"
#include "cli/signals.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

const char *cli_input_name(const char *operand) {
    return strcmp(operand, "-") == 0 ? "standard input" : operand;
}

static sheaf_status copy_to_end(int from, int to, sheaf_error *error) {
    char chunk[64 << 10];
    while (!cli_interrupted()) {
        ssize_t got = read(from, chunk, sizeof chunk);
        if (got == 0 && lseek(to, 0, SEEK_SET) == 0)
            return SHEAF_OK;
        if (got < 0 && errno == EINTR)
            continue;
        if (got <= 0)
            return sheaf_fail_system(error, errno, "cannot read");
        sheaf_status status = cli_write_all(to, chunk, (size_t)got, error);
        if (status == SHEAF_IO)
            return sheaf_fail_system(error, error->system_error,
                                     "cannot copy it to a temporary file ($TMPDIR)");
        if (status != SHEAF_OK)
            return status;
    }
    return sheaf_fail(error, SHEAF_CANCELLED, "interrupted");
}

/* Closes `stream`. */
static int spool(int stream, const char *name) {
    sheaf_error error;
    int copy = cli_temporary_file(&error);
    if (copy >= 0 && copy_to_end(stream, copy, &error) != SHEAF_OK) {
        close(copy);
        copy = -1;
    }
    if (copy < 0)
        cli_fail_error(name, &error);
    close(stream);
    return copy;
}

int cli_open_seekable(const char *operand) {
    const char *name = cli_input_name(operand);
    int fd = name == operand ? open(operand, O_RDONLY | O_NOCTTY | O_CLOEXEC)
                             : fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
    struct stat status;
    if (fd < 0 || fstat(fd, &status) != 0) {
        cli_fail("%s: cannot open it: %s", name, strerror(errno));
    } else if (S_ISDIR(status.st_mode)) {
        cli_fail("%s: is a folder, where a file is needed", name);
    } else if (S_ISCHR(status.st_mode) && isatty(fd)) {
        cli_fail("%s is a terminal; name a file or use a pipe", name);
    } else {
        bool at_start = name == operand ? !S_ISFIFO(status.st_mode) : lseek(fd, 0, SEEK_CUR) == 0;
        return at_start ? fd : spool(fd, name);
    }
    if (fd >= 0)
        close(fd);
    return -1;
}
