/* A scalar quantizer, given its thresholds. */
#include <jscsim/toolkit.h>

#include <math.h>

struct jsc_scalar {
    unsigned cells;
    float *thresholds;
    double *measured_at; /* the thresholds that the statistics belong to */
    jsc_statistics statistics;
    jsc_codebook book;
};

/* Where to put the centroid of a cell that nothing falls in. */
static double *middles(jsc_host *host, unsigned cells, const double *thresholds,
                       const double *levels)
{
    double *middle = JSC_NEW(host, double, cells);
    for (unsigned c = 0; c < cells; c++)
        middle[c] = levels
                        ? levels[c]
                        : (thresholds[c ? c - 1 : 0] + thresholds[c + 1 < cells ? c : c - 1]) / 2;
    return middle;
}

static const char *measure(jsc_host *host, jsc_scalar *q, const double *thresholds,
                           const double *levels)
{
    const jsc_source_model *source = jsc_model(host, JSC_SOURCE, 0, JSC_SOURCE_MODEL);
    jsc_statistics exact = {JSC_NEW(host, double, q->cells),
                            middles(host, q->cells, thresholds, levels), NULL};
    bool *possible = NULL;
    if (source && source->density) {
        jsc_marginal *marginal = NULL;
        const char *failure = jsc_marginal_of(host, &marginal);
        if (failure)
            return failure;
        possible = JSC_NEW(host, bool, q->cells);
        for (unsigned c = 0; c < q->cells; c++) {
            jsc_moments cell = jsc_marginal_moments(marginal, c ? thresholds[c - 1] : -INFINITY,
                                                    c + 1 < q->cells ? thresholds[c] : INFINITY);
            exact.probability[c] = cell.mass;
            if ((possible[c] = cell.mass > 0))
                exact.centroid[c] = cell.mean;
        }
        jsc_marginal_free(host, marginal);
    }
    if (!possible || !source->independent) {
        jsc_signal data = jsc_training(host, JSC_SCALAR_TRAINING);
        uint32_t *sent = JSC_NEW(host, uint32_t, data.length);
        jsc_classify(q->thresholds, q->cells - 1, data.length, data.reals, sent);
        q->statistics =
            jsc_measure(host, q->cells, 1, data.length, data.reals, sent, exact.centroid, possible);
        exact.transition = q->statistics.transition;
        jsc_free(host, sent);
        jsc_free(host, data.reals);
    }
    if (possible)
        q->statistics = exact;
    return NULL;
}

static const char *check_borders(jsc_host *host, const jsc_scalar *q, const double *thresholds)
{
    double reach = fmax(fabs(thresholds[0]), fabs(thresholds[q->cells - 2]));
    for (unsigned c = 0; c + 1 < q->cells; c++)
        if (!(fabs(q->measured_at[c] - thresholds[c]) <= 1e-9 * reach))
            return jsc_fail(host, "load",
                            "the design's statistics are of other cells, with a border at %g and "
                            "not %g; set the keys that it was made with",
                            q->measured_at[c], thresholds[c]);
    return NULL;
}

const char *jsc_scalar_design(jsc_host *host, jsc_scalar **scalar, unsigned cells,
                              const double *thresholds, const double *levels)
{
    for (unsigned c = 0; c + 1 < cells; c++)
        if (!(fabs(thresholds[c]) < 1e18) || (c && thresholds[c] < thresholds[c - 1]))
            return jsc_fail(host, jsc_given(host, "load") ? "load" : NULL,
                            "the thresholds must be ascending numbers below 1e18");
    if (cells < 2)
        return jsc_fail(host, NULL, "a quantizer needs two cells or more");
    jsc_scalar *q = *scalar = JSC_NEW(host, jsc_scalar, 1);
    q->cells = cells;
    q->thresholds = jsc_thresholds(host, thresholds, cells - 1);
    q->measured_at =
        memcpy(JSC_NEW(host, double, cells - 1), thresholds, (cells - 1) * sizeof(double));
    const jsc_array arrays[] = {JSC_STATISTICS_ARRAYS(q->statistics, cells, 1),
                                {"borders", 1, cells - 1, &q->measured_at},
                                {0}};

    bool recalled = jsc_recall(host, arrays);
    const char *failure =
        recalled ? check_borders(host, q, thresholds) : measure(host, q, thresholds, levels);
    if (failure)
        return failure;
    double *reconstruction = JSC_NEW(host, double, cells);
    memcpy(reconstruction, levels ? levels : q->statistics.centroid, cells * sizeof(double));
    /* Another file may lie quite differently inside the cells. */
    const double *centroid = jsc_trained_elsewhere(host) ? reconstruction : q->statistics.centroid;
    q->book = (jsc_codebook){.indices = cells,
                             .dimension = 1,
                             .reconstruction = reconstruction,
                             .centroid = centroid,
                             .probability = q->statistics.probability,
                             .transition = q->statistics.transition};
    return jsc_publish_codebook(host, &q->book);
}

void jsc_scalar_process(const void *self, jsc_work *work, const jsc_signal *in, jsc_signal *out)
{
    const jsc_scalar *q = *(jsc_scalar *const *)self;
    (void)work;
    jsc_classify(q->thresholds, q->cells - 1, in->length * in->lanes, in->reals, out->symbols);
}
