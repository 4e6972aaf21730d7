/* Tells MemorySanitizer of writes that it cannot see: Nettle's digests, libFuzzer's mutations, and
 * with clang 14 what the stat calls give. */
#include <stddef.h>
#include <stdint.h>
#include <sys/stat.h>

#ifdef FUZZ_OWN_CODE_ONLY
#include <sanitizer/msan_interface.h>

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names. */
void __real_nettle_sha256_digest(void *hash, size_t size, uint8_t *digest);
int __real_fstat64(int fd, struct stat64 *status);
int __real_fstatat64(int folder, const char *name, struct stat64 *status, int flags);
int __real_stat64(const char *path, struct stat64 *status);
__attribute__((weak)) size_t __real_LLVMFuzzerMutate(uint8_t *bytes, size_t size, size_t room);

void __wrap_nettle_sha256_digest(void *hash, size_t size, uint8_t *digest) {
    __real_nettle_sha256_digest(hash, size, digest);
    __msan_unpoison(digest, size);
}

static int filled(int result, struct stat64 *status) {
    if (result == 0)
        __msan_unpoison(status, sizeof *status);
    return result;
}

int __wrap_fstat64(int fd, struct stat64 *status) {
    return filled(__real_fstat64(fd, status), status);
}

int __wrap_fstatat64(int folder, const char *name, struct stat64 *status, int flags) {
    return filled(__real_fstatat64(folder, name, status, flags), status);
}

int __wrap_stat64(const char *path, struct stat64 *status) {
    return filled(__real_stat64(path, status), status);
}

size_t __wrap_LLVMFuzzerMutate(uint8_t *bytes, size_t size, size_t room) {
    size_t made = __real_LLVMFuzzerMutate(bytes, size, room);
    __msan_unpoison(bytes, made);
    return made;
}
/* NOLINTEND(bugprone-reserved-identifier) */
#endif
