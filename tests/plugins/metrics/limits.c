/* Shannon's limits. */
#include "user-source.h"

#define AWGN "channel=awgn; channel.snr_db=0; "
#define PAIR AWGN "source=correlated-pair; source.stay=%.12g; source.agreement=%.12g"
#define USER AWGN "source=user; source.transition="

TEST(opta_below_the_critical_rate_follows_the_water_filling)
{
    /* From a sum over 200,000 frequencies, at the capacity 1 - h(0.11) of one channel use per
     * sample. */
    CHECK_NEAR(
        test_value(
            "opta_db",
            "source=gauss-markov; source.correlation=0.9; quantizer=lloyd-max; quantizer.bits=1; "
            "channel=bsc; channel.crossover=0.11; decoder=hard; run.samples=2e4"),
        9.8944, 1e-3);
}

static double h(double p)
{
    return -p * log2(p) - (1 - p) * log2(1 - p);
}

/* Checks that a use carries `bits` within `tolerance_db` of the limit. */
static void check_limit(bounds got, double bits, double tolerance_db)
{
    if (!CHECKF(isfinite(got.limit_db), "limit_db is %g: %s", got.limit_db, got.last_note))
        return;
    double low = got.channel->capacity_at(got.channel->self, got.limit_db - tolerance_db);
    double high = got.channel->capacity_at(got.channel->self, got.limit_db + tolerance_db);
    CHECKF(low < bits && bits < high, "%.8g bits are not in %.8g .. %.8g", bits, low, high);
}

static void check_absent(bounds got, const char *reason)
{
    CHECKF(isnan(got.limit_db), "limit_db is %g", got.limit_db);
    CHECKF(strstr(got.last_note, reason), "wanted a note with \"%s\", got \"%s\"", reason,
           got.last_note);
}

TEST(the_limit_with_slow_side_information_counts_its_whole_past)
{
    /* From a recursion on the density of the belief. */
    CHECK_NEAR(bounds_of(PAIR, 0.99, 0.6).limit_db, -13.359, 1e-3);
    CHECK_NEAR(bounds_of(PAIR, 0.99, 0.7).limit_db, -15.059, 1e-3);
    CHECK_NEAR(bounds_of(PAIR, 0.999, 0.6).limit_db, -23.545, 1e-3);
    CHECK_NEAR(bounds_of(PAIR, 0.999, 0.8).limit_db, -27.519, 1e-3);
    /* Inverting every other bit, or the copy, changes no entropy. */
    CHECK_NEAR(bounds_of(PAIR, 0.001, 0.2).limit_db, -27.519, 1e-3);
}

TEST(the_limit_of_a_pair_falls_as_the_copy_improves_however_slow_the_chain)
{
    const double stays[] = {0.7, 0.99999, 0.00001};
    const double agreements[] = {0.501, 0.52, 0.7, 0.99, 0.99999};
    for (size_t i = 0; i < 3; i++) {
        bounds before = bounds_of(PAIR, stays[i], 0.5);
        check_limit(before, h(stays[i]), 1e-4);
        for (size_t k = 0; k < 5; k++) {
            bounds now = bounds_of(PAIR, stays[i], agreements[k]);
            CHECKF(isfinite(now.limit_db) && now.limit_db < before.limit_db, "%g after %g",
                   now.limit_db, before.limit_db);
            before = now;
        }
        CHECK(bounds_of(PAIR, stays[i], 1.0).limit_db == -INFINITY);
    }
    check_limit(bounds_of(PAIR, 0.5, 0.8), h(0.8), 1e-4);
}

enum { MOST = 4 };
typedef struct {
    unsigned size;
    double p[MOST][MOST], stationary[MOST];
    double erased; /* the chance that the side channel erases a symbol */
} erased_chain;

/* With n the first time from 0 on that is not erased, H(X | Y) is the mean over n of
 * H(X[0] | X[-1], X[n]). */
static double rate_under_erasures(const erased_chain *c)
{
    double power[MOST][MOST];
    double bits = 0;
    memcpy(power, c->p, sizeof power);
    for (int n = 1; pow(c->erased, n) > 1e-12; n++) {
        double chance = (1 - c->erased) * pow(c->erased, n);
        double next[MOST][MOST] = {{0}};
        for (unsigned i = 0; i < c->size; i++)
            for (unsigned k = 0; k < c->size; k++) {
                for (unsigned j = 0; j < c->size; j++)
                    next[i][k] += c->p[i][j] * power[j][k];
                for (unsigned j = 0; j < c->size; j++) {
                    double path = c->p[i][j] * power[j][k];
                    bits +=
                        path > 0 ? chance * c->stationary[i] * path * log2(next[i][k] / path) : 0;
                }
            }
        memcpy(power, next, sizeof power);
    }
    return bits;
}

/* Each symbol takes ceil(log2(size)) uses. */
static void check_erased_chain(const erased_chain *c, double tolerance_db)
{
    char *transition = jsc_copy("");
    char *side = jsc_copy("");
    double alone = 0;
    for (unsigned i = 0; i < c->size; i++) {
        for (unsigned j = 0; j < c->size; j++) {
            jsc_append(&transition, "%s %.12g", i && !j ? " |" : "", c->p[i][j]);
            jsc_append(&side, "%s %.12g", i && !j ? " |" : "", i == j ? 1 - c->erased : 0);
            alone -= c->p[i][j] > 0 ? c->stationary[i] * c->p[i][j] * log2(c->p[i][j]) : 0;
        }
        jsc_append(&side, " %.12g", c->erased);
    }
    check_limit(
        bounds_of(USER "%s; source.side=%s; source.published=%.12g", transition, side, alone),
        rate_under_erasures(c) / jsc_ceil_log2(c->size), tolerance_db);
    free(transition);
    free(side);
}

TEST(the_limit_of_two_symbols_under_erasures_follows_the_closed_form)
{
    const erased_chain chains[] = {
        {2, {{0.99999, 1e-5}, {3e-5, 0.99997}}, {0.75, 0.25}, 0.999},
        {2, {{0.99999, 1e-5}, {1e-5, 0.99999}}, {0.5, 0.5}, 0.5},
        {2, {{0, 1}, {0.999, 0.001}}, {0.999 / 1.999, 1 / 1.999}, 0.99},
        /* Two closed classes, the second periodic; and a transient symbol. */
        {4,
         {{0.999, 0.001}, {0.001, 0.999}, {0, 0, 0, 1}, {0, 0, 1, 0}},
         {0.25, 0.25, 0.25, 0.25},
         0.99},
        {3, {{0.5, 0.5, 0}, {0, 0.999, 0.001}, {0, 0.001, 0.999}}, {0, 0.5, 0.5}, 0.99},
    };
    for (size_t i = 0; i < sizeof chains / sizeof *chains; i++)
        check_erased_chain(&chains[i], 1e-3);
}

TEST(the_limit_of_more_symbols_under_erasures_follows_the_closed_form)
{
    const erased_chain slow = {
        3, {{0.99999, 1e-5, 0}, {0, 0.99998, 2e-5}, {2e-5, 0, 0.99998}}, {0.5, 0.25, 0.25}, 0.9};
    const erased_chain periodic = {
        4,
        {{0, 0, 0.99, 0.01}, {0, 0, 0.01, 0.99}, {0.99, 0.01}, {0.01, 0.99}},
        {0.25, 0.25, 0.25, 0.25},
        0.8};
    check_erased_chain(&slow, 0.01);
    check_erased_chain(&periodic, 0.01);
}

TEST(two_independent_pairs_in_one_symbol_have_the_limit_of_one)
{
    bounds got = bounds_of(
        USER ".9801 .0099 .0099 .0001 | .0099 .9801 .0001 .0099 | .0099 .0001 .9801 .0099 | "
             ".0001 .0099 .0099 .9801; source.side=.49 .21 .21 .09 | .21 .49 .09 .21 | "
             ".21 .09 .49 .21 | .09 .21 .21 .49; source.published=%.12g",
        2 * h(0.99));
    CHECK_NEAR(got.limit_db, -15.059, 0.01);
}

TEST(a_rate_that_cannot_be_bounded_well_gives_no_limit)
{
    check_absent(bounds_of(USER ".99998 1e-5 1e-5 | 1e-5 .99998 1e-5 | 1e-5 1e-5 .99998; "
                                "source.side=.5 .5 | .51 .49 | .49 .51; source.published=%.12g",
                           h(2e-5) + 2e-5),
                 "known only to lie between");
}

TEST(the_limit_is_infinite_only_where_no_snr_or_every_snr_will_do)
{
    const char *binary = AWGN "source=binary-markov; source.stay=";
    CHECK(bounds_of("%s0.5", binary).limit_db == INFINITY);
    CHECK(bounds_of("%s1", binary).limit_db == -INFINITY);
    /* At a low SNR the capacity is snr / ln 2. */
    CHECK_NEAR(bounds_of("%s1e-9", binary).limit_db, 10 * log10(h(1e-9) * M_LN2), 1e-3);
    check_limit(bounds_of("%s0.501", binary), h(0.501), 1e-3);
    check_absent(bounds_of("%s0.50001", binary), "capacity changes too little");
    /* An absorbing symbol leaves no entropy in the long run. */
    CHECK(bounds_of(AWGN "source=markov; source.transition=.9 .1 | 0 1").limit_db == -INFINITY);
    /* Noise that mostly repeats itself carries data at any SNR. */
    CHECK(bounds_of("source=binary-markov; source.stay=0.99; channel=nbndc-qb; channel.snr_db=0; "
                    "channel.epsilon=0.9")
              .limit_db == -INFINITY);
}

TEST(a_reducible_chain_has_the_mean_rate_of_the_classes_that_it_reaches)
{
    /* From symbol 1, the class {0, 3} is reached three times in four. */
    check_limit(bounds_of(AWGN "source=markov; source.initial=0 1 0 0; "
                               "source.transition=.9 0 0 .1 | .3 .6 .1 0 | 0 0 1 0 | .4 0 0 .6"),
                0.75 * (0.8 * h(0.1) + 0.2 * h(0.4)) / 2, 1e-4);
}

TEST(a_published_entropy_rate_is_used_where_it_can_be)
{
    const char *source = USER ".9 .1 | .1 .9; source.";
    check_limit(bounds_of("%spublished=0.3", source), 0.3, 1e-4);
    check_limit(bounds_of("%spublished=0.3; source.recorded=yes", source), 0.3, 1e-4);
    check_absent(bounds_of("%sunknown=yes", source), "is not known");
    check_absent(bounds_of("%spublished=1.5", source), "not between 0 and");
    check_absent(bounds_of("%spublished=0.3; source.side=.8 .2 | .2 .8", source), "exact chain");
    check_absent(bounds_of("%srecorded=yes", source), "is a file source");
}

TEST(a_true_model_passes_the_test_on_samples)
{
    check_limit(bounds_of(USER ".9 .1"), h(0.9), 1e-4);
    check_limit(bounds_of(USER ".99999 1e-5 | 1e-5 .99999"), h(1e-5), 1e-4);
    check_limit(bounds_of(USER "0 .3 .7 | 1 0 0 | 1 0 0"), h(0.3) / 2 / 2, 1e-4);
    CHECK_NEAR(bounds_of(USER ".99 .01 | .01 .99; source.side=.7 .3 | .3 .7").limit_db, -15.059,
               1e-3);
}

TEST(a_model_that_the_samples_belie_gives_no_limit)
{
    /* All but the first leave the symbols equiprobable, and neighbours nearly independent. */
    const char *const flaws[][2] = {
        {"bias; source.strength=0.01", "other probabilities"},
        {"echo; source.strength=0.03; source.lag=2", "has memory"},
        {"parity; source.strength=0.2; source.lag=15", "has memory"},
        {"regimes; source.strength=0.04; source.lag=1000", "has memory"},
        {"echo; source.strength=0.04; source.lag=5003", "has memory"},
        {"period; source.strength=0.03; source.lag=262144", "changes with time"},
        {"period; source.strength=0.03; source.lag=6", "changes with time"},
    };
    for (size_t i = 0; i < sizeof flaws / sizeof *flaws; i++) {
        bounds got = bounds_of(USER ".5 .5 | .5 .5; source.flaw=%s", flaws[i][0]);
        check_absent(got, flaws[i][1]);
        CHECK(strstr(got.last_note, "JSC_ENTROPY_RATE"));
    }
}

TEST(a_faint_echo_is_found_in_a_large_alphabet)
{
    char *row = jsc_copy("");
    for (int x = 0; x < 256; x++)
        jsc_append(&row, " %.8f", 1.0 / 256);
    check_absent(bounds_of(USER "%s; source.flaw=echo; source.strength=0.002; source.lag=2", row),
                 "has memory");
    free(row);
}

TEST(opta_is_absent_where_it_would_be_no_bound)
{
    const char *source = USER ".9 .1; source.unknown=yes; source.distortion=";
    CHECK_NEAR(bounds_of("%s0.1", source).opta_db, 10, 1e-6);
    CHECK(isnan(bounds_of("%s0.1; source.side=.8 .2 | .2 .8", source).opta_db));
    CHECK(isnan(bounds_of("%s0.1; source.recorded=yes", source).opta_db));
    CHECK(isnan(bounds_of("%s4", source).opta_db));
}
