/* Tells MemorySanitizer of writes that it cannot see: Nettle's digests, and with clang 14 what
 * fstat64 gives. */
#include <stddef.h>
#include <stdint.h>
#include <sys/stat.h>

#ifdef FUZZ_OWN_CODE_ONLY
#include <sanitizer/msan_interface.h>

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names. */
void __real_nettle_sha256_digest(void *hash, size_t size, uint8_t *digest);
int __real_fstat64(int fd, struct stat64 *status);

void __wrap_nettle_sha256_digest(void *hash, size_t size, uint8_t *digest) {
    __real_nettle_sha256_digest(hash, size, digest);
    __msan_unpoison(digest, size);
}

int __wrap_fstat64(int fd, struct stat64 *status) {
    int result = __real_fstat64(fd, status);
    if (result == 0)
        __msan_unpoison(status, sizeof *status);
    return result;
}
/* NOLINTEND(bugprone-reserved-identifier) */
#endif
