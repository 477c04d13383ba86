/* Making a code from a parity-check matrix. */
#include "code.h"

#include <jscsim/toolkit.h>

#include <assert.h>

enum { DEFAULT_ITERATIONS = 50 };

static const char *check_cuts(jsc_host *host, const jsc_parity_matrix *matrix,
                              const jsc_solver *solver)
{
    size_t dimension = solver->columns - solver->rank;
    size_t message = matrix->message ? matrix->message : dimension;
    if (!dimension)
        return jsc_fail(host, NULL,
                        "its parity-check matrix leaves no message bits: it has rank %zu, and as "
                        "many columns. Rows are checks and columns are bits; is it transposed?",
                        solver->rank);
    if (message > dimension)
        return jsc_fail(host, "block",
                        "its matrix has %zu message bits, so a block cannot have %zu", dimension,
                        message);
    if (matrix->unsent > message)
        return jsc_fail(host, "unsent", "%zu message bits cannot be unsent: a block has only %zu",
                        matrix->unsent, message);
    if (matrix->punctured > solver->rank)
        return jsc_fail(host, NULL, "%zu parity bits cannot be punctured: a block has only %zu",
                        matrix->punctured, solver->rank);
    if (matrix->unsent == message && matrix->punctured == solver->rank)
        return jsc_fail(host, "unsent", "no bit of a block would be sent");
    return NULL;
}

/* `places` is NULL where a bit's place is its column. */
static jsc_roles assign_roles(jsc_host *host, const jsc_parity_matrix *matrix,
                              const bool *punctured, const jsc_solver *solver,
                              const uint32_t *places)
{
    size_t dimension = solver->columns - solver->rank;
    size_t message = matrix->message ? matrix->message : dimension;
    uint32_t *information = JSC_NEW(host, uint32_t, dimension);
    uint32_t *sent = JSC_NEW(host, uint32_t, solver->columns);
    size_t count = 0;
    for (uint32_t c = 0, bit = 0; c < solver->columns; c++) {
        uint32_t place = places ? places[c] : c;
        bool is_kept = solver->is_parity[c] ? c - bit < solver->rank - matrix->punctured
                                            : bit >= matrix->unsent && bit < message;
        if (is_kept && !(punctured && punctured[c]))
            sent[count++] = place;
        if (!solver->is_parity[c])
            information[bit++] = place;
    }
    jsc_roles roles = {jsc_spans_of(host, information, message), jsc_spans_of(host, sent, count),
                       jsc_spans_of(host, information + message, dimension - message)};
    jsc_free(host, information);
    jsc_free(host, sent);
    return roles;
}

static size_t coded_length(const void *self, size_t bits)
{
    const jsc_roles *roles = &((const jsc_parity_code *)self)->columns;
    return (bits + roles->message.bits - 1) / roles->message.bits * roles->sent.bits;
}

const char *jsc_parity_make(jsc_host *host, jsc_parity_code **out, const jsc_parity_matrix *matrix,
                            const jsc_parity_decoding *decoding)
{
    return jsc_parity_make_punctured(host, out, matrix, NULL, decoding);
}

const char *jsc_parity_make_punctured(jsc_host *host, jsc_parity_code **out,
                                      const jsc_parity_matrix *matrix, const bool *punctured,
                                      const jsc_parity_decoding *decoding)
{
    jsc_parity_code *code = *out = JSC_NEW(host, jsc_parity_code, 1);
    jsc_sparse plain;
    const char *problem = jsc_sparse_expand(host, matrix, &plain);
    problem = problem ? problem : jsc_solver_design(host, &plain, &code->solver);
    problem = problem ? problem : check_cuts(host, matrix, &code->solver);
    if (problem)
        return problem;
    code->matrix = jsc_sparse_fold(host, &plain);
    jsc_sparse_free(host, &plain);

    uint32_t *places = JSC_NEW(host, uint32_t, code->solver.columns);
    code->schedule = jsc_schedule_of(host, &code->matrix, places);
    code->columns = assign_roles(host, matrix, punctured, &code->solver, NULL);
    code->totals = assign_roles(host, matrix, punctured, &code->solver, places);
    jsc_free(host, places);
    if (!code->columns.sent.bits)
        return jsc_fail(host, NULL, "no bit of a block would be sent");

    if (decoding)
        code->decoding = *decoding;
    /* That all checks hold says nothing of a bit that is in none. */
    code->decoding.never_stops |= !code->schedule.lightest_column;
    unsigned steps = code->decoding.iterations ? code->decoding.iterations : DEFAULT_ITERATIONS;
    code->model = (jsc_soft_code){.self = code,
                                  .block = code->columns.message.bits,
                                  .steps = steps,
                                  .length = coded_length,
                                  .memory = jsc_layered_memory,
                                  .decode = jsc_layered_decode};
    return NULL;
}

const char *jsc_parity_design(jsc_host *host, jsc_parity_code **out,
                              const jsc_parity_matrix *matrix, const jsc_parity_decoding *decoding)
{
    const char *problem = jsc_parity_make(host, out, matrix, decoding);
    if (problem)
        return problem;
    const jsc_roles *roles = &(*out)->columns;
    jsc_fact(host, "true_rate", (double)roles->message.bits / (double)roles->sent.bits);
    return jsc_publish_soft_code(host, &(*out)->model);
}

const jsc_soft_code *jsc_parity_decoder(const jsc_parity_code *code)
{
    return &code->model;
}

size_t jsc_parity_message_column(const jsc_parity_code *code, size_t bit)
{
    const jsc_spans *message = &code->columns.message;
    assert(bit < message->bits);
    const jsc_span *span = message->items;
    for (size_t count = message->count; count > 1; count -= count / 2)
        span += span[count / 2].bit <= bit ? count / 2 : 0;
    return span->place + (bit - span->bit);
}

size_t jsc_parity_length(const void *self, size_t bits)
{
    return coded_length(*(jsc_parity_code *const *)self, bits);
}
