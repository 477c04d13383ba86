/* An assignment: each index in plain binary, and then a parity bit. */
#include <jscsim/toolkit.h>

/* The host fills in the options. After `design`, threads share this and must only read it. */
typedef struct {
    jsc_packer *packer; /* first, for JSC_PACKER */
    bool odd;
} state;

static const jsc_option options[] = {
    {.name = "odd",
     .type = JSC_FLAG,
     .offset = offsetof(state, odd),
     .fallback = "no",
     .help = "Whether a word has an odd number of ones"},
    {0},
};

/* An assignment is a table of words, of any lengths. The toolkit checks it, sends the bits, and
 * publishes it for the decoders. */
static const char *design(void *self, jsc_host *host)
{
    state *assignment = self;
    jsc_codebook codebook;
    const char *failure = jsc_codebook_of(host, &codebook);
    if (failure)
        return failure;
    /* After a trellis quantizer, only the indices that can leave one state need different words. */
    jsc_groups groups = jsc_group_words(host, &codebook);
    jsc_word *words = jsc_alloc(host, codebook.indices, sizeof *words);
    for (unsigned i = 0; i < codebook.indices; i++) {
        uint64_t parity = (unsigned)__builtin_parity(groups.rank[i]) ^ assignment->odd;
        words[i] =
            (jsc_word){.bits = (uint64_t)groups.rank[i] << 1 | parity, .length = groups.bits + 1};
    }
    return jsc_packer_design(host, &assignment->packer, words, codebook.indices, NULL);
}

JSC_PLUGIN(.kind = JSC_ASSIGNMENT, .name = "frozen-assignment", .summary = "Plain binary with a parity bit",
           .flags = JSC_BATCH, .options = options, .state_size = sizeof(state), .design = design,
           JSC_PACKER);
