/* Failures of the machine, on demand. The linker sends the library's calls through here. */
#ifndef SHEAF_FUZZ_FAULTS_H
#define SHEAF_FUZZ_FAULTS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Makes allocation number `count` from now fail; 0 is none. */
void faults_fail_allocation(unsigned count);

/* Makes each pread that touches these bytes of a file fail with EIO. */
void faults_spoil_sectors(uint64_t offset, uint64_t size);

void faults_clear(void);

/* Whether an allocation is to fail or has failed, and whether it has. */
bool faults_planned(void);
bool faults_struck(void);

/* For the harnesses' own memory, which never fails. Release it with free. */
void *own_alloc(size_t size) __attribute__((returns_nonnull));

#endif
