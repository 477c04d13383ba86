/* The trellis of a variable-length stream, one step for each bit that the assignment sends. A node
 * is complete between words, and incomplete inside one; the edge of a word's first bit carries its
 * index. The steps repeat, so it serves a stream of any length. */
#ifndef JSC_AUTOMATON_H
#define JSC_AUTOMATON_H

#include "../kernels/stream.h"
#include "layer.h"
#include "observer.h"

/* Bits differ in how far they fill the codes' and the channel's symbols, and in the puncturing. */
typedef struct {
    jsc_section step;  /* to the nodes of the next phase */
    jsc_section close; /* the end of the frame, if it comes instead; it has one target, or none */
    jsc_spread spread; /* of `step` */
    bool *complete;    /* [target of `step`] */
} jsc_phase;

typedef struct {
    jsc_recipe recipe;
    const jsc_observer *observer;
    size_t phase_count;
    jsc_phase *phases;
    bool *initial;                    /* [node of phase 0] */
    size_t nodes, edges, slots, span; /* the most of any section; `nodes` is whole vectors */
} jsc_automaton;

const char *jsc_automaton_build(jsc_host *host, const jsc_recipe *recipe,
                                const jsc_observer *observer, jsc_automaton *automaton);

jsc_spread jsc_spread_of(jsc_host *host, const jsc_section *section);

/* Fills a section's slots from its rows of the tape. */
void jsc_section_slots(const jsc_section *section, const float *tape, bool logarithms,
                       float *slots);

/* ---- The best path of any number of indices ---- */

typedef struct {
    size_t interval; /* bits between looks for a merge of the survivors */
    bool longest;    /* of equally good ends, take the last */
    uint32_t *indices;
    size_t room;
    uint32_t *starts; /* optional: the bit at which each index begins */

    size_t bits; /* of the stream, if that is known, and otherwise 0 */

    size_t count;
    double delay, largest_delay; /* bits from a word's end to its release: the sum, and the most */
    size_t window;               /* the most steps whose survivors were held at once */
} jsc_sequence;

size_t jsc_sequential_scratch(const jsc_automaton *automaton);
/* The survivors that have not merged are kept on the heap. False if there is no memory for them. */
bool jsc_sequential(const jsc_automaton *automaton, const jsc_signal *received, void *scratch,
                    jsc_sequence *sequence);

/* ---- Paths of a known number of indices ---- */

typedef struct {
    size_t count; /* of indices */
    size_t width; /* counts followed at each bit; a multiple of JSC_LANES */
    size_t most_bits;
    jsc_stream *ties; /* optional: breaks ties at random */
    uint32_t *indices;
    float *means; /* if not NULL, the posterior is wanted */
    const float *centroids;
    bool missed; /* no path lay in the band, so that of any count was used */
} jsc_counted;

size_t jsc_banded_scratch(const jsc_automaton *automaton, const jsc_counted *frame);
/* Returns NULL, or the reason why it could not decode. */
const char *jsc_banded(const jsc_automaton *automaton, const jsc_signal *received, void *scratch,
                       jsc_counted *frame);

#endif
