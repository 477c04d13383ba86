#include "binary-chain.h"

#include "bernoulli.h"

/* Replaces random words by the bits of the chain. */
JSC_INLINE void run_chain_body(unsigned lanes, size_t length, bernoulli change, uint32_t *words)
{
#pragma omp simd
    for (unsigned lane = 0; lane < lanes; lane++)
        words[lane] >>= 31;
    for (size_t t = 1; t < length; t++, words += lanes)
#pragma omp simd
        for (size_t lane = 0; lane < lanes; lane++)
            words[lanes + lane] = words[lane] ^ bernoulli_draw(change, words[lanes + lane]);
}
JSC_VECTORISE(run_chain, (unsigned lanes, size_t length, bernoulli change, uint32_t *words), length,
              change, words)

void binary_chain_generate(jsc_stream *stream, double stay, jsc_signal *out)
{
    jsc_random_words(stream, out->length, out->symbols);
    if (out->length)
        run_chain(out->lanes, out->length, bernoulli_of(1 - stay), out->symbols);
}

jsc_source_model binary_chain_model(jsc_host *host, double stay)
{
    static const double equiprobable[] = {0.5, 0.5};
    double *transition = JSC_NEW(host, double, 4);
    transition[0] = transition[3] = stay;
    transition[1] = transition[2] = 1 - stay;
    return (jsc_source_model){.independent = stay == 0.5,
                              .alphabet = 2,
                              .probability = equiprobable,
                              .transition = stay == 0.5 ? NULL : transition};
}
