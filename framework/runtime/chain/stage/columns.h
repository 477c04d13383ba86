/* The services by which a stage adds to its row of the results. <jscsim/plugin.h> describes them.
 */
#ifndef JSC_COLUMNS_H
#define JSC_COLUMNS_H

#include "chain.h"

void jsc_stage_add_fact(jsc_host *host, const char *fact_name, double value, const char *text);
unsigned jsc_stage_add_column(jsc_host *host, const char *short_name, jsc_style style);
void jsc_stage_add_bound(jsc_host *host, const char *short_name,
                         double (*value)(const void *, double));
JSC_PRINTF(2, 0) void jsc_stage_add_caution(jsc_host *host, const char *format, va_list list);
unsigned jsc_stage_add_doubt(jsc_host *host, const char *text, double share);
void jsc_stage_expect(jsc_host *host, unsigned tally, const jsc_rare_event *event);
void jsc_stage_place_last(jsc_host *host, const char *short_name);

/* Applies what a stage has said of any stage's columns: their places, and each JSC_COLUMN_LIMIT. */
void jsc_columns_take_wishes(jsc_chain *chain, const jsc_stage *stage);

#endif
