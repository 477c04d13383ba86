#include "energy.h"

#include "framework/runtime/chain/stage/columns.h"

void jsc_energy_watch(jsc_chain *chain)
{
    if (!chain->analog)
        return;
    jsc_host *mapping = &chain->encoder->host;
    chain->energy = jsc_stage_add_column(mapping, "energy", JSC_MEAN);
    chain->columns.items[chain->columns.count - 1].energy = true;
    jsc_stage_place_last(mapping, "energy");
}

JSC_INLINE void add_squares(size_t lanes, const jsc_signal *sent, double *sums)
{
    enum { RUN = 64 }; /* so few terms lose nothing that matters in single precision */
    for (size_t first = 0; first < sent->length; first += RUN) {
        float run[JSC_LANES] = {0};
        for (size_t t = first; t < jsc_min(first + RUN, sent->length); t++)
#pragma omp simd
            for (size_t lane = 0; lane < lanes; lane++)
                run[lane] += sent->reals[t * lanes + lane] * sent->reals[t * lanes + lane];
        for (size_t lane = 0; lane < lanes; lane++)
            sums[lane] += run[lane];
    }
}

void jsc_energy_tally(jsc_batch *batch)
{
    const jsc_chain *chain = batch->chain;
    /* A decoder's training run comes before the column is declared. */
    if (!chain->analog || chain->decoder->state != STAGE_READY)
        return;
    const jsc_signal *sent = &batch->signals[1];
    jsc_work work = {.tallies = batch->tallies, .columns = chain->tallies};
    double sums[JSC_LANES] = {0};
    if (sent->lanes == JSC_LANES)
        add_squares(JSC_LANES, sent, sums);
    else
        add_squares(1, sent, sums);
    for (unsigned lane = 0; lane < sent->lanes; lane++)
        jsc_tally(&work, chain->energy, lane, sums[lane], (double)sent->length);
}
