/* The forward-backward algorithm, on scaled probabilities. */
#include "slots.h"

/* Keeps a division finite when every path has died; `health` then says so. */
#define LEAST_SUM 1e-20F

/* The sum over `count` terms of left[node] * right[other] * weight. */
JSC_INLINE vf sum_terms(const jsc_term *term, uint32_t count, const float *left, const float *right,
                        size_t stride, bool weighted, bool factored)
{
    vf sum = vf_all(0);
#pragma GCC unroll 8
    for (uint32_t k = 0; k < count; k++) {
        vf value = vf_load(left + ROW(term[k].node, stride));
        if (weighted)
            value *= term[k].weight;
        if (factored)
            value *= vf_load(right + ROW(term[k].other, stride));
        sum = k ? sum + value : value;
    }
    return sum;
}

/* Writes each row's sum, times its shared slot if there are any, and returns their total. */
JSC_INLINE vf sum_shaped(const jsc_rows *rows, const float *left, const float *right,
                         const uint32_t *shared, const float *slots, float *out, size_t stride,
                         uint32_t degree, bool weighted, bool factored)
{
    const jsc_term *term = rows->terms;
    const uint32_t *first = rows->first;
    const uint32_t rows_count = rows->count;
    vf total = vf_all(0);
    for (uint32_t row = 0; row < rows_count; row++, out += stride) {
        uint32_t count = degree ? degree : first[row + 1] - first[row];
        vf sum = sum_terms(term, count, left, right, stride, weighted, factored);
        if (shared)
            sum *= vf_load(slots + ROW(shared[row], stride));
        vf_store(out, sum);
        total += sum;
        term += count;
    }
    return total;
}

JSC_INLINE vf sum_of_degree(const jsc_rows *rows, const float *left, const float *right,
                            const uint32_t *shared, const float *slots, float *out, size_t stride,
                            uint32_t degree, bool weighted, bool factored)
{
    if (!weighted)
        return sum_shaped(rows, left, right, shared, slots, out, stride, degree, false, true);
    if (!factored)
        return sum_shaped(rows, left, right, shared, slots, out, stride, degree, true, false);
    return sum_shaped(rows, left, right, shared, slots, out, stride, degree, true, true);
}

static vf sum_rows(const jsc_rows *rows, const float *left, const float *right,
                   const uint32_t *shared, const float *slots, float *out, size_t stride,
                   bool weighted, bool factored)
{
    stride = STRIDE(stride);
    switch (rows->degree) {
    case 1:
        return sum_of_degree(rows, left, right, shared, slots, out, stride, 1, weighted, factored);
    case 2:
        return sum_of_degree(rows, left, right, shared, slots, out, stride, 2, weighted, factored);
    case 4:
        return sum_of_degree(rows, left, right, shared, slots, out, stride, 4, weighted, factored);
    case 8:
        return sum_of_degree(rows, left, right, shared, slots, out, stride, 8, weighted, factored);
    default:
        return sum_of_degree(rows, left, right, shared, slots, out, stride, 0, weighted, factored);
    }
}

JSC_INLINE void rescale(float *values, size_t count, size_t stride, vf sum, float *health)
{
    vf scale = JSC_FULL_SCALE / vf_max(sum, vf_all(LEAST_SUM));
    vf_store(health, vf_min(sum * (1 / JSC_FULL_SCALE), vf_load(health)));
    for (size_t i = 0; i < count; i++)
        vf_store(values + i * stride, vf_load(values + i * stride) * scale);
}

static void forward(jsc_sweep *shared)
{
    jsc_sweep sweep = *shared;
    const size_t stride = STRIDE(sweep.lanes);
    for (size_t t = 0; t < sweep.count; t++) {
        const jsc_section *section = &sweep.sections[sweep.steps[t]];
        float *next = sweep.forward + section->sources * stride;
        for (size_t lane = 0; lane < stride; lane += W) {
            float *slots = sweep.slots + lane;
            fill_slots(section, sweep.tapes, lane, stride, false, slots);
            vf sum = sum_rows(&section->into, sweep.forward + lane, slots, section->target_slot,
                              slots, next + lane, stride, section->weighted, section->factored);
            rescale(next + lane, section->targets, stride, sum, sweep.health + lane);
        }
        sweep.forward = next;
        move_tapes(&sweep, section, stride, 1);
    }
    *shared = sweep;
}

/* From each class's sum to the posterior of each label, the likeliest label and the mean. */
JSC_INLINE void decide(const jsc_sweep *sweep, const jsc_section *section, const float *sums,
                       vf total, size_t lane, size_t stride)
{
    const size_t dimension = sweep->means ? sweep->dimension : 0;
    const uint32_t classes = section->classes.count;
    vf best = vf_all(-1);
    vf first_mean = vf_all(0);
    vu choice = vu_all(0);
    for (size_t d = 1; d < dimension; d++)
        vf_store(sweep->means + d * stride + lane, vf_all(0));
    for (size_t i = 0; sweep->posteriors && i < sweep->indices; i++)
        vf_store(sweep->posteriors + i * stride + lane, vf_all(0));
    for (uint32_t c = 0; c < classes;) {
        uint32_t label = section->class_label[c];
        vf mass = vf_all(0);
        for (; c < classes && section->class_label[c] == label; c++)
            mass += vf_load(sums + c * stride) *
                    vf_load(sweep->slots + lane + ROW(section->class_slot[c], stride));
        mass /= total;
        choice = vu_select(vf_above(mass, best), vu_all(label), choice);
        best = vf_max(mass, best);
        if (dimension)
            first_mean += mass * sweep->centroids[label * dimension];
        for (size_t d = 1; d < dimension; d++) {
            float *mean = sweep->means + d * stride + lane;
            vf_store(mean, vf_load(mean) + mass * sweep->centroids[label * dimension + d]);
        }
        if (sweep->posteriors)
            vf_store(sweep->posteriors + label * stride + lane, mass);
    }
    if (dimension)
        vf_store(sweep->means + lane, first_mean);
    vu_store(sweep->labels + lane, choice);
}

JSC_INLINE void add_to(float *place, vf value)
{
    vf_store(place, vf_load(place) + value);
}

/* The derivative of the frame's log-probability by each leaf, by the chain rule through the gates.
 * It is the leaf's extrinsic information, got without a division by the leaf. */
JSC_INLINE void differentiate(const jsc_sweep *sweep, const jsc_section *section, const float *sums,
                              vf total, size_t lane, size_t stride)
{
    const float *slots = sweep->slots + lane;
    float *gradients = sweep->slot_gradients + lane;
    vf scale = 1.0F / total;
    for (size_t slot = 0; slot < section->slots; slot++)
        vf_store(gradients + slot * stride, vf_all(0));
    for (size_t c = 0; c < section->classes.count; c++)
        add_to(gradients + ROW(section->class_slot[c], stride), vf_load(sums + c * stride) * scale);
    const float *own = gradients + section->slots * stride;
    for (size_t g = section->gate_count; g--;) {
        const jsc_gate gate = section->gates[g];
        vf gradient = vf_load(own -= stride);
        add_to(gradients + ROW(gate.a, stride),
               gate.sum ? gradient : gradient * vf_load(slots + ROW(gate.b, stride)));
        add_to(gradients + ROW(gate.b, stride),
               gate.sum ? gradient : gradient * vf_load(slots + ROW(gate.a, stride)));
    }
    size_t leaf = 0;
    for (int tape = 0; tape < TAPES; leaf += section->leaf_count[tape++])
        for (size_t i = leaf; sweep->gradients[tape] && i < leaf + section->leaf_count[tape]; i++)
            add_to(sweep->gradients[tape] + ROW(section->leaves[i], stride) + lane,
                   vf_load(gradients + (i + 1) * stride));
}

JSC_INLINE void backward_step(const jsc_sweep *sweep, const jsc_section *section, size_t lane,
                              size_t stride)
{
    const float *before = sweep->forward + lane;
    const float *after = before + section->sources * stride;
    float *later = sweep->values + lane;
    float *slots = sweep->slots + lane;
    float *sums = slots + section->slots * stride;
    bool deciding = section->emits && sweep->labels;
    bool wanted = deciding || sweep->slot_gradients;
    vf total = vf_all(0);
    fill_slots(section, sweep->tapes, lane, stride, false, slots);
    if (wanted && section->by_target)
        sum_rows(&section->classes, after, later, NULL, NULL, sums, stride, false, true);
    for (size_t node = 0; section->target_slot && node < section->targets; node++)
        vf_store(later + node * stride,
                 vf_load(later + node * stride) *
                     vf_load(slots + ROW(section->target_slot[node], stride)));
    if (wanted && !section->by_target)
        sum_rows(&section->classes, before, later, NULL, NULL, sums, stride, section->weighted,
                 true);
    vf sum = sum_rows(&section->out_of, later, slots, NULL, NULL, sweep->spare + lane, stride,
                      section->weighted, section->factored);
    rescale(sweep->spare + lane, section->sources, stride, sum, sweep->health + lane);
    if (!wanted)
        return;
    for (size_t c = 0; c < section->classes.count; c++)
        total += vf_load(sums + c * stride) * vf_load(slots + ROW(section->class_slot[c], stride));
    vf share = total * (1 / JSC_FULL_SCALE / JSC_FULL_SCALE);
    vf_store(sweep->health + lane, vf_min(share, vf_load(sweep->health + lane)));
    total = vf_max(total, vf_all(1e-10F));
    if (deciding)
        decide(sweep, section, sums, total, lane, stride);
    if (sweep->slot_gradients)
        differentiate(sweep, section, sums, total, lane, stride);
}

static void backward(jsc_sweep *shared)
{
    jsc_sweep sweep = *shared;
    const size_t stride = STRIDE(sweep.lanes);
    for (size_t t = sweep.count; t--;) {
        const jsc_section *section = &sweep.sections[sweep.steps[t]];
        move_tapes(&sweep, section, stride, -1);
        sweep.forward -= section->sources * stride;
        if (section->emits && sweep.labels)
            sweep.labels -= stride;
        if (section->emits && sweep.means)
            sweep.means -= sweep.dimension * stride;
        if (section->emits && sweep.posteriors)
            sweep.posteriors -= sweep.indices * stride;
        for (size_t lane = 0; lane < stride; lane += W)
            backward_step(&sweep, section, lane, stride);
        swap_values(&sweep);
    }
    *shared = sweep;
}

KERNELS(jsc_posterior_kernels) = {forward, backward};
