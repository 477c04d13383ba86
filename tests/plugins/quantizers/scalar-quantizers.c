/* Scalar quantizers. */
#include "tests/support/harness.h"

TEST(lloyd_max_reaches_the_tabulated_optimum)
{
    static const struct {
        const char *source;
        unsigned bits;
        double sdr_db, tolerance;
    } cases[] = {{"gaussian", 1, 4.3964, 1e-3},
                 {"gaussian", 2, 9.3003, 1e-3},
                 {"gaussian", 3, 14.6157, 1e-3},
                 {"laplacian", 1, 3.0103, 1e-3},
                 {"laplacian", 2, 7.54, 5e-3},
                 {"laplacian", 3, 12.64, 5e-3},
                 {"uniform", 3, 18.0618, 1e-3},
                 /* Panter and Dite's limit: 6.02 dB per bit, less 4.35 or 6.53. */
                 {"gaussian", 10, 55.859, 0.02},
                 {"laplacian", 10, 53.674, 0.03}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const jsc_codebook *book =
            test_model(test_chain("source=%s; quantizer=lloyd-max; quantizer.bits=%u; "
                                  "channel=noiseless; decoder=hard",
                                  cases[i].source, cases[i].bits),
                       PLACE_ENCODER, JSC_CODEBOOK);
        double error = 1;
        for (size_t k = 0; k < book->indices; k++)
            error -= book->probability[k] * book->reconstruction[k] *
                     (2 * book->centroid[k] - book->reconstruction[k]);
        CHECK_NEAR(-10 * log10(error), cases[i].sdr_db, cases[i].tolerance);
    }
}
