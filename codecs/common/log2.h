/* A logarithm that gives the same result on every machine, which libm does not promise. */
#ifndef SHEAF_LOG2_H
#define SHEAF_LOG2_H

#include <stdint.h>
#include <string.h>

/* Within 0.0002 of log2(value), for a positive value. */
static inline float plain_log2(float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    float whole = (float)((int32_t)(bits >> 23) - 127);
    float x = (float)(int32_t)(bits & 0x7FFFFF) / (1 << 23);
    return whole + x * (1.4380676F + x * (-0.6746666F + x * (0.3179700F + x * -0.0813710F)));
}

#endif
