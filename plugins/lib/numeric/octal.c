#include "octal.h"

#include <math.h>

const char *read_octal(jsc_host *host, const char *key, jsc_matrix written, uint32_t *polynomials)
{
    for (size_t i = 0; i < written.rows * written.columns; i++) {
        double value = written.values[i];
        /* Seven digits are 21 bits: more than any code here has taps, and few enough for a word. */
        bool octal = value >= 0 && value < 1e7 && value == floor(value);
        polynomials[i] = 0;
        for (uint32_t rest = octal ? (uint32_t)value : 0, shift = 0; rest; rest /= 10, shift += 3) {
            octal &= rest % 10 < 8;
            polynomials[i] |= rest % 10 << shift;
        }
        if (!octal)
            return jsc_fail(host, key, "%.15g is not an octal number of up to 7 digits", value);
    }
    return NULL;
}
