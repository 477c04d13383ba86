/* Searches for the protographs of the code `ldpc`. tools/protographs.sh runs it, and writes
 * plugins/codes/ldpc/protographs.c. The shape that it fills in is drawn in protographs.h.
 *
 * A protograph is judged by density evolution of the layered decoder, in the reciprocal-channel
 * approximation (Chung, "On the construction of some capacity-approaching coding schemes"). A
 * message is the SNR s of a BPSK channel that tells as much, C(s) bits. SNRs add at a variable
 * node. At a check node their reciprocals R(s) add, where C(s) + C(R(s)) = 1.
 *
 * Simulated annealing moves one edge at a time. It lowers the mean distance from capacity, over
 * several numbers of rows, at which a given number of iterations is enough; each edge also has a
 * price, since a dense graph is slow to decode and has short cycles. */
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_ROWS = 64, MOST_COLUMNS = 96, MOST_EDGES = 2048, MOST_RATES = 8 };

typedef struct {
    int message, core, unsent; /* columns, rows and columns */
    int parallel;              /* the most edges between two nodes */
    int iterations;
    double errors; /* the Bhattacharyya bound on the bit error rate that counts as decoded */
    double price;  /* dB, for one more edge a message bit */
    double stay;   /* of a binary Markov source that helps the decoder; 0.5 for none */
    int moves;
    int rates, rows[MOST_RATES]; /* ascending */
} task;

typedef struct {
    uint8_t edges[MOST_ROWS][MOST_COLUMNS]; /* without the extension's own parity columns */
} graph;

static uint64_t seed;

static double uniform(void)
{
    seed = seed * 6364136223846793005U + 1442695040888963407U;
    return ((double)(seed >> 11) + 0.5) / 0x1p53;
}

static int below(int limit)
{
    return (int)(uniform() * limit);
}

/* ---- Functions of an SNR, as tables with 64 steps per octave from 2^-50 to 2^6 ---- */

enum { STEP_BITS = 6, FIRST = (1023 - 50) << STEP_BITS, STEPS = 56 << STEP_BITS };
static double capacities[STEPS + 2], reciprocals[STEPS + 2];

static double snr_at(int step)
{
    return ldexp(1 + (step % 64) / 64.0, step / 64 - 50);
}

static inline double look_up(const double *table, double snr)
{
    const int rest = 52 - STEP_BITS;
    double held = snr < 0x1p-50 ? 0x1p-50 : snr > 64 ? 64 : snr;
    int64_t bits;
    memcpy(&bits, &held, sizeof bits);
    const double *at = table + ((bits >> rest) - FIRST);
    return at[0] + (at[1] - at[0]) * (double)(bits & ((1LL << rest) - 1)) / (double)(1LL << rest);
}

/* ln (C / (1 - C)). The LLR is Gaussian, with mean 2 s and variance 4 s. */
static double capacity_logit(double s)
{
    if (s < 1e-3)
        return -log(log(2) / (s / 2 - s * s / 4) - 1);
    double loss = 0;
    for (int i = -140; i <= 80; i++)
        loss += exp(-i * i / 200.0) * log1p(exp(-2 * s - 2 * sqrt(s) * i / 10));
    return log(10 * sqrt(2 * M_PI) * log(2) / loss - 1);
}

static double snr_where(const double *ascending, double value)
{
    int low = 0;
    for (int span = STEPS; span > 1; span -= span / 2)
        low += ascending[low + span / 2] <= value ? span / 2 : 0;
    double part = (value - ascending[low]) / (ascending[low + 1] - ascending[low]);
    return snr_at(low) + fmin(1, fmax(0, part)) * (snr_at(low + 1) - snr_at(low));
}

static void tabulate(void)
{
    static double logits[STEPS + 2];
    for (int i = 0; i < STEPS + 2; i++) {
        logits[i] = capacity_logit(snr_at(i));
        capacities[i] = 1 / (1 + exp(-logits[i]));
    }
    for (int i = 0; i < STEPS + 2; i++)
        reciprocals[i] = snr_where(logits, -logits[i]);
}

/* ---- The source's EXIT curve: the SNR of its priors, by the information that it is given ---- */

enum { POINTS = 20 };
static double source_curve[POINTS + 2];

static double through_source(double llr, double stay)
{
    return 2 * atanh((2 * stay - 1) * tanh(llr / 2));
}

/* The LLR that one side of a long frame gives of a bit, with the bit's sign taken out. */
static double from_one_side(double llr, double s, double stay)
{
    double noise = sqrt(-2 * log(uniform())) * cos(2 * M_PI * uniform());
    return (uniform() < stay ? 1 : -1) * through_source(llr + 2 * s + 2 * sqrt(s) * noise, stay);
}

static void measure_source(double stay)
{
    enum { SAMPLES = 50000 };
    for (int point = 0; point <= POINTS; point++) {
        double s = snr_where(capacities, point / (double)POINTS);
        double before = 0;
        double after = 0;
        double loss = 0;
        for (int t = 0; t < SAMPLES; t++) {
            before = from_one_side(before, s, stay);
            after = from_one_side(after, s, stay);
            loss += log2(1 + exp(-before - after)) / SAMPLES;
        }
        source_curve[point] = source_curve[point + 1] = snr_where(capacities, 1 - loss);
    }
}

/* Replaces the source's prior in the totals of the message columns, and returns the new one. */
static double consult_source(const task *t, double *totals, double prior)
{
    double at = 0;
    for (int c = 0; c < t->message; c++)
        at += look_up(capacities, totals[c] - prior) * POINTS / t->message;
    const double *curve = source_curve + (int)at;
    double renewed = curve[0] + (curve[1] - curve[0]) * (at - floor(at));
    for (int c = 0; c < t->message; c++)
        totals[c] += renewed - prior;
    return renewed;
}

/* ---- Density evolution ---- */

static void update_row(int degree, const int *columns, double own, double *messages, double *totals)
{
    double terms[MOST_EDGES];
    double sum = own;
    for (int e = 0; e < degree; e++)
        sum += terms[e] = look_up(reciprocals, totals[columns[e]] - messages[e]);
    for (int e = 0; e < degree; e++) {
        double message = look_up(reciprocals, sum - terms[e]);
        totals[columns[e]] += message - messages[e];
        messages[e] = message;
    }
}

/* The iterations that the first `rows` rows need at an Es/N0, with a fraction; or `most`. */
static double iterations_needed(const task *t, const graph *g, int rows, double db, int most)
{
    int columns[MOST_EDGES];
    int starts[MOST_ROWS + 1] = {0};
    double messages[MOST_EDGES];
    double totals[MOST_COLUMNS] = {0};
    for (int r = 0, e = 0; r < rows; starts[++r] = e)
        for (int c = 0; c < t->message + t->core; c++)
            for (int copy = 0; copy < g->edges[r][c]; copy++, e++)
                columns[e] = c, messages[e] = 0;
    double channel = 2 * pow(10, db / 10);
    for (int c = 0; c < t->message + t->core; c++)
        totals[c] = c < t->unsent ? 0 : channel;
    double prior = 0;
    double before = 0.999;
    for (int i = 0; i < most; i++) {
        prior = t->stay > 0.5 ? consult_source(t, totals, prior) : 0;
        for (int r = 0; r < rows; r++)
            update_row(starts[r + 1] - starts[r], columns + starts[r],
                       r < t->core ? 0 : look_up(reciprocals, channel), messages + starts[r],
                       totals);
        double errors = 0;
        for (int c = 0; c < t->message; c++)
            errors += expf((float)-totals[c] / 2) / t->message;
        if (errors < t->errors)
            return i + log(log(t->errors) / log(before)) / log(log(errors) / log(before));
        before = fmin(errors, before);
    }
    return most;
}

static double threshold(const task *t, const graph *g, int rows)
{
    double db = 0;
    for (int halvings = 0; halvings < 17; halvings++) { /* from 8 dB down to 1e-4 */
        double step = ldexp(8, -halvings);
        db += iterations_needed(t, g, rows, db, t->iterations) < t->iterations ? -step : step;
    }
    return db;
}

/* ---- Annealing ---- */

/* The thresholds of a recent graph, and the dB that one more iteration is worth there. With them,
 * a single run of density evolution estimates the threshold of a similar graph. */
typedef struct {
    double db[MOST_RATES], slope[MOST_RATES];
} gauge;

static gauge calibrate(const task *t, const graph *g)
{
    gauge at;
    for (int i = 0; i < t->rates; i++) {
        at.db[i] = threshold(t, g, t->rows[i]);
        double fewer = iterations_needed(t, g, t->rows[i], at.db[i] + 0.02, t->iterations);
        at.slope[i] = 0.02 / fmax(t->iterations / fewer - 1, 1e-3);
    }
    return at;
}

/* In dB. It gives up, with infinity, on a graph that is far worse than the gauge's. */
static double cost_of(const task *t, const graph *g, const gauge *at)
{
    double cost = 0;
    for (int i = 0; i < t->rates; i++) {
        int most = t->iterations * 3 / 2;
        double needed = iterations_needed(t, g, t->rows[i], at->db[i], most);
        if (needed == most)
            return INFINITY;
        cost += at->db[i] + at->slope[i] * (1 - t->iterations / needed);
        for (int r = 0; r < t->rows[i]; r++)
            for (int c = 0; c < t->message + t->core; c++)
                cost += t->price * g->edges[r][c] / t->message;
    }
    return cost / t->rates;
}

/* Three edges in the core keep a message column out of words of low weight. */
static bool is_allowed(const task *t, const graph *g)
{
    int in_core[MOST_COLUMNS] = {0};
    for (int r = 0; r < t->rows[t->rates - 1]; r++) {
        int degree = 0;
        for (int c = 0; c < t->message + t->core; c++) {
            if (g->edges[r][c] > t->parallel)
                return false;
            degree += g->edges[r][c];
            in_core[c] += r < t->core ? g->edges[r][c] : 0;
        }
        if (degree < 2)
            return false;
    }
    for (int c = 0; c < t->message; c++)
        if (in_core[c] < 3)
            return false;
    return true;
}

static graph first_guess(const task *t)
{
    graph g = {0};
    for (int c = 0; c < t->message; c++)
        for (int i = 0; i < 3; i++)
            g.edges[(c + i) % t->core][c] = 1;
    /* Only where a row has a single unsent edge can decoding start without the source. */
    for (int c = 0; c < t->unsent && t->stay == 0.5; c++)
        for (int r = 0; r < t->core; r++)
            g.edges[r][c] = (uint8_t)(r < c ? 0 : r == c ? 1 : (t->parallel + 1) / 2);
    g.edges[0][t->message] = g.edges[t->core / 2][t->message] = 1;
    g.edges[t->core - 1][t->message] = 1;
    for (int c = 1; c < t->core; c++)
        g.edges[c - 1][t->message + c] = g.edges[c][t->message + c] = 1;
    for (int r = t->core; r < t->rows[t->rates - 1]; r++) {
        g.edges[r][0] = (uint8_t)((t->parallel + 1) / 2);
        g.edges[r][t->unsent ? r % t->unsent : 0] = (uint8_t)((t->parallel + 1) / 2);
        for (int i = 0; i < 3; i++)
            g.edges[r][t->unsent + below(t->message + t->core - t->unsent)] = 1;
    }
    return g;
}

/* Adds an edge, removes one, or moves one along its row or its column. An entry that falls below
 * zero wraps round, and is then not allowed. */
static void mutate(const task *t, graph *g)
{
    int rows = t->rows[t->rates - 1];
    int r = below(rows);
    int width = t->message + (r < t->core ? 0 : t->core);
    int c = below(4) ? below(width) : below(t->unsent + 1);
    int kind = below(6);
    if (kind == 0) {
        g->edges[r][c]++;
        return;
    }
    g->edges[r][c]--;
    if (kind == 2 || kind == 3)
        g->edges[r][below(width)]++;
    if (kind > 3)
        g->edges[c < t->message ? below(rows) : t->core + below(rows - t->core)][c]++;
}

static graph anneal(const task *t)
{
    /* In dB. One edge matters less in a larger graph. */
    const double hottest = 0.06 / t->message;
    const double coldest = hottest / 50;
    graph g = first_guess(t);
    gauge at = calibrate(t, &g);
    double cost = cost_of(t, &g, &at);
    for (int move = 0, taken = 0; move < t->moves; move++) {
        graph next;
        do {
            next = g;
            for (int changes = 1 + !below(3); changes--;)
                mutate(t, &next);
        } while (!is_allowed(t, &next) || !memcmp(&next, &g, sizeof g));
        double temperature = hottest * pow(coldest / hottest, move / (double)t->moves);
        double next_cost = cost_of(t, &next, &at);
        if (next_cost > cost - temperature * log(uniform()))
            continue;
        g = next;
        cost = next_cost;
        if (++taken < 200 || taken % 64 == 0) {
            at = calibrate(t, &g);
            cost = cost_of(t, &g, &at);
        }
    }
    return g;
}

/* ---- The result ---- */

/* Sent message columns go in order of falling degree, so that shortening takes the weakest. */
static void sort_columns(const task *t, graph *g)
{
    for (int pass = 0; pass < t->message; pass++)
        for (int c = t->unsent; c + 1 < t->message; c++) {
            int excess = 0;
            for (int r = 0; r < MOST_ROWS; r++)
                excess += g->edges[r][c + 1] - g->edges[r][c];
            for (int r = 0; excess > 0 && r < MOST_ROWS; r++) {
                uint8_t kept = g->edges[r][c];
                g->edges[r][c] = g->edges[r][c + 1];
                g->edges[r][c + 1] = kept;
            }
        }
}

static void print(const task *t, const graph *g)
{
    double p = t->stay;
    double entropy = -p * log2(p) - (1 - p) * log2(1 - p);
    printf("     /* dB from the limit in %d iterations, by rate:", t->iterations);
    for (int i = 0; i < t->rates; i++) {
        double rate = t->message / (double)(t->message + t->rows[i] - t->unsent);
        double limit = 10 * log10(snr_where(capacities, rate * entropy) / 2);
        printf(" %.2f at %.2f%s", threshold(t, g, t->rows[i]) - limit, rate,
               i + 1 < t->rates ? "," : " */\n");
    }
    for (int r = 0; r < t->rows[t->rates - 1]; r++) {
        printf("     \"");
        for (int c = 0; c < t->message + t->core; c++)
            putchar(g->edges[r][c] ? '0' + g->edges[r][c] : '.');
        printf("\"\n");
    }
}

int main(int count, char **arguments)
{
    enum { FIXED = 10 };
    double v[FIXED + MOST_RATES] = {0};
    for (int i = 1; i < count && i < FIXED + MOST_RATES; i++)
        v[i] = strtod(arguments[i], NULL);
    task t = {(int)v[1], (int)v[2], (int)v[3], (int)v[4], (int)v[5],
              v[6],      v[7],      v[8],      (int)v[9], count - FIXED};
    bool fits = t.rates > 0 && t.rates <= MOST_RATES && t.core >= 3 && t.parallel > 0 &&
                t.unsent < t.message && t.message + t.core <= MOST_COLUMNS;
    for (int i = 0; fits && i < t.rates; i++) {
        t.rows[i] = (int)v[FIXED + i];
        fits = t.rows[i] >= (i ? t.rows[i - 1] : t.core) && t.rows[i] <= MOST_ROWS;
    }
    if (!fits) {
        fputs("usage: protograph-search MESSAGE CORE UNSENT PARALLEL ITERATIONS ERRORS PRICE STAY "
              "MOVES ROWS...\n",
              stderr);
        return 2;
    }
    tabulate();
    if (t.stay > 0.5)
        measure_source(t.stay);
    graph g = anneal(&t);
    sort_columns(&t, &g);
    print(&t, &g);
    return 0;
}
