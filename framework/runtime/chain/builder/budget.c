#include "budget.h"

#include <jscsim/text.h>

#include <math.h>

enum { MOST_TRIES = 8 };
static const double NEAR_ENOUGH = 1e-3; /* of the rate: 0.006 dB of SDR for each bit per sample */
static const double FAR_BELOW = 0.95;   /* of the rate: more than whole bits per block explain */
static const double ROUNDING = 1e-12;

/* Channel uses per sample of this chain; NAN if none is asked for. */
static double target_of(const jsc_chain *chain)
{
    const jsc_part *part = chain->part;
    return part
               ? chain->run.rate * part->plan.share * (double)part->whole->pass / (double)part->pass
               : chain->run.rate;
}

static double within_range(const jsc_option *key, double value)
{
    if (key->min != 0 || key->max != 0)
        value = fmin(fmax(value, key->min), key->max * (key->open_max ? 1 - 1e-9 : 1));
    return key->type == JSC_COUNT ? fmax(1, floor(value + 1e-9)) : value;
}

static const jsc_option *budget_key_of(const jsc_stage *encoder)
{
    const jsc_option *key =
        encoder ? jsc_option_find(encoder->plugin->options,
                                  encoder->plugin->kind == JSC_MAPPING ? "uses" : "bits")
                : NULL;
    return key && (key->type == JSC_REAL || key->type == JSC_COUNT) ? key : NULL;
}

/* The scenario's own setting of the budget, which for a picture may be in bits per pixel. */
static const jsc_entry *given_budget(const jsc_stage *encoder, const jsc_option *key)
{
    EACH(entry, encoder->entries)
        if (!strcmp(entry->setting->key, key->name) || !strcmp(entry->setting->key, "bpp"))
            return entry;
    return NULL;
}

void jsc_budget_set(jsc_chain *chain)
{
    jsc_stage *encoder = chain->encoder;
    const jsc_option *key = budget_key_of(encoder);
    if (isnan(target_of(chain)) || !key || given_budget(encoder, key))
        return;
    if (chain->fit.budget == 0)
        chain->fit.budget = within_range(key, target_of(chain));
    chain->budget_key = key;
    chain->budget_setting = encoder->anchor;
    chain->budget_setting.key = (char *)key->name;
    chain->budget_setting.place =
        jsc_entry_find(&chain->point.entries, "run", "rate")->setting->place;
    *PUSH(encoder->entries) = (jsc_entry){
        &chain->budget_setting, jsc_text_format(chain->fit.budget, 0, chain->budget_text)};
}

/* The uses of a frame whose encoder emits `scale` times as much. A code that is made for one frame
 * length is taken to keep its rate. */
static double uses_if_scaled(const jsc_chain *chain, size_t samples, double scale)
{
    size_t first = chain->analog ? 1 : 2;
    double now = jsc_chain_mean_length(chain, first, samples);
    double then = fmax(1, floor(now * scale));
    for (const jsc_link *link = chain->links.items + first;
         link < chain->links.items + chain->links.count; link++) {
        const jsc_soft_code *code = jsc_stage_offer(link->stage, JSC_SOFT_CODE);
        double next = jsc_link_mean_length(link, now);
        then = code && !code->block ? ceil(then * next / now) : jsc_link_mean_length(link, then);
        now = next;
    }
    return jsc_channel_uses_of(chain, then);
}

/* By how much the encoder's output may grow. Frames that are fitted to the codes' blocks will be
 * fitted anew, so their padding says nothing. */
static double largest_scale(const jsc_chain *chain, double target)
{
    double low = 0;
    double high = 2 * target / jsc_chain_rate(chain) + 1;
    if (chain->fit.frame)
        return target / jsc_chain_rate(chain);
    uint64_t full = jsc_chain_frames(chain) / chain->passes - 1;
    for (int halvings = 0; halvings < 50; halvings++) {
        double middle = (low + high) / 2;
        double uses = (double)full * uses_if_scaled(chain, chain->frames[0], middle) +
                      uses_if_scaled(chain, chain->frames[1], middle);
        *(uses <= target * (double)chain->pass * (1 + ROUNDING) ? &low : &high) = middle;
    }
    /* To the start of that whole number of bits, which rounding then cannot pass. */
    double now = jsc_chain_mean_length(chain, chain->analog ? 1 : 2, chain->frames[0]);
    return chain->frames[0] == chain->frames[1] ? floor(low * now) / now : low;
}

JSC_PRINTF(2, 3) _Noreturn static void refuse(jsc_chain *chain, const char *format, ...)
{
    va_list list;
    va_start(list, format);
    char *text = jsc_vprint(format, list);
    va_end(list);
    jsc_blame(chain->error, jsc_entry_find(&chain->point.entries, "run", "rate")->setting, "%s",
              text);
    free(text);
    longjmp(chain->escape, 1);
}

/* For a chain whose rate follows from the scenario's own keys. */
static void check_fixed_rate(jsc_chain *chain, double rate, double target)
{
    const jsc_option *key = budget_key_of(chain->encoder);
    const jsc_entry *given = key ? given_budget(chain->encoder, key) : NULL;
    bool above = rate > target * (1 + ROUNDING);
    if (given && (above || (key->type == JSC_REAL && rate < FAR_BELOW * target)))
        refuse(chain,
               "it contradicts `%s = %s` at %s, with which %s takes %.6g channel uses per sample "
               "and not %.6g; remove one of the two",
               given->setting->key, given->value, given->setting->place, chain->encoder->title,
               rate, target);
    if (above)
        refuse(chain,
               "it cannot be met: the chain takes %.6g channel uses per sample, and has no `bits` "
               "or `uses` to lower",
               rate);
}

/* Returns the next value to try; or 0 if the best so far is as good as any. */
static double next_budget(jsc_chain *chain, double rate, double target)
{
    jsc_chain_fit *fit = &chain->fit;
    bool fits = rate <= target * (1 + ROUNDING);
    bool gains = fits && rate > fit->best_rate;
    if (fits && rate >= fit->best_rate) {
        fit->best_rate = rate;
        fit->best_budget = fit->budget;
        fit->best_try = fit->tries;
    }
    /* A try that gains nothing, or exceeds the rate just as the one before did, shows that the
     * encoder's steps are too coarse to come nearer. The first is only a guess. */
    bool stuck = fits ? !gains
                      : fit->best_try &&
                            (rate == fit->last_rate || fit->best_rate > target * (1 - NEAR_ENOUGH));
    fit->last_rate = rate;
    if (++fit->tries == MOST_TRIES || stuck)
        return 0;
    double scale = largest_scale(chain, target);
    if (!fits && fit->tries > 1) /* rounding has made it miss, so each step down is larger */
        scale = fmin(scale, 1 - 1e-5 * pow(8, fit->tries - 2));
    double next = within_range(chain->budget_key, fit->budget * scale);
    bool enough = fits ? next <= fit->budget * (1 + NEAR_ENOUGH) : next >= fit->budget;
    return enough || !(next > 0) ? 0 : next;
}

static bool build_again(jsc_chain *chain, double budget)
{
    chain->fit.budget = budget;
    chain->fit.frame = 0;
    chain->fit.whole_frames = false;
    return chain->refitted = true;
}

bool jsc_budget_refit(jsc_chain *chain)
{
    double target = target_of(chain);
    if (isnan(target))
        return false;
    if (chain->variable)
        refuse(chain, "the length of a frame depends on the data, so no rate can be promised; use "
                      "fixed-length codewords, or a quantizer with a bit budget");
    double rate = jsc_chain_rate(chain);
    const jsc_option *key = chain->budget_key;
    jsc_chain_fit *fit = &chain->fit;
    if (!key) {
        check_fixed_rate(chain, rate, target);
    } else if (!fit->settled) {
        double next = next_budget(chain, rate, target);
        if (next > 0)
            return build_again(chain, next);
        if (fit->best_budget == 0)
            refuse(chain,
                   "it cannot be met: even with `%s = %.6g`, %s takes %.6g channel uses per sample",
                   key->name, fit->budget, chain->encoder->title, rate);
        fit->settled = true;
        if (fit->best_budget != fit->budget)
            return build_again(chain, fit->best_budget);
    }
    if (key && rate < FAR_BELOW * target && fit->budget >= within_range(key, INFINITY))
        refuse(
            chain,
            "it cannot be met: even with `%s = %.6g`, %s takes only %.6g channel uses per sample",
            key->name, fit->budget, chain->encoder->title, rate);
    if (rate < FAR_BELOW * target)
        jsc_chain_note(chain, "[run] rate: %s leaves a part of it unused; see the column `rate`",
                       (chain->encoder ? chain->encoder : chain->source)->title);
    if (key) {
        jsc_fact(&chain->encoder->host, key->name, fit->budget);
        jsc_place_last(&chain->encoder->host, key->name);
    }
    return false;
}
