/* Simulated annealing: Kirkpatrick, Gelatt and Vecchi, "Optimization by simulated annealing".
 * For index assignment, see Farvardin, "A study of vector quantization for noisy channels".
 *
 * At temperature T, a random move that raises the cost by d is made with probability min(1,
 * exp(-d / T)). That is the Metropolis criterion, and it is tested here as
 *
 *     d < -T log(u),    u uniform between 0 and 1,
 *
 * which also holds at T = 0, where only improvements are made. T falls geometrically.
 *
 * The functions are inline so that the compiler can put the caller's moves into the loop. */
#ifndef ANNEALING_H
#define ANNEALING_H

#include <jscsim/random.h>
#include <jscsim/vector.h>

#include <assert.h>
#include <math.h>

/* What a move would change. */
typedef struct {
    double cost;
    int violations; /* of hard constraints; any change in their number outweighs the cost */
} annealing_change;

typedef struct {
    void *state; /* passed to the functions */
    /* Draws a move and remembers it, but does not make it. */
    annealing_change (*propose)(void *state, jsc_stream *stream);
    /* Makes the move that was last proposed. */
    void (*accept)(void *state);
} annealing_moves;

typedef struct {
    double temperature; /* of the first stage */
    double cooling;     /* multiplies the temperature after each stage */
    size_t stages, moves_per_stage;
    size_t greedy_stages; /* so many of the last stages run at temperature 0 */
    /* Whether u is drawn before the move or after it. Either is correct, but a seed gives another
     * design with each. */
    bool threshold_first;
} annealing_schedule;

JSC_INLINE bool annealing_accepts(annealing_change change, double threshold)
{
    return change.violations ? change.violations < 0 : change.cost < threshold;
}

/* A starting temperature: `share` of the mean size of the change in cost, over `probes` random
 * moves. Of those, only the ones that remove a violation are made. */
JSC_INLINE double annealing_temperature(annealing_moves moves, unsigned probes, double share,
                                        jsc_stream *stream)
{
    double temperature = 0;
    for (unsigned i = 0; i < probes; i++) {
        annealing_change change = moves.propose(moves.state, stream);
        if (change.violations < 0)
            moves.accept(moves.state);
        temperature += share * fabs(change.cost) / probes;
    }
    return temperature;
}

/* Leaves the state as the last move left it, which need not be the best that was seen. */
JSC_INLINE void annealing_run(annealing_moves moves, annealing_schedule schedule,
                              jsc_stream *stream)
{
    assert(schedule.cooling > 0 && schedule.cooling <= 1);
    assert(schedule.greedy_stages < schedule.stages);
    double temperature = schedule.temperature;
    for (size_t stage = 1; stage <= schedule.stages; stage++) {
        for (size_t i = 0; i < schedule.moves_per_stage; i++) {
            double u = schedule.threshold_first ? jsc_random_uniform(stream) : 0;
            annealing_change change = moves.propose(moves.state, stream);
            if (!schedule.threshold_first)
                u = jsc_random_uniform(stream);
            if (annealing_accepts(change, -temperature * log(u)))
                moves.accept(moves.state);
        }
        temperature *= stage + schedule.greedy_stages < schedule.stages ? schedule.cooling : 0;
    }
}

#endif
