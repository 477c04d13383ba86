#!/bin/sh
# Writes the table of the code `ldpc`'s protographs. It takes a few minutes:
#
#     cc -O2 -ffp-contract=off -o search tools/protograph-search.c -lm
#     tools/protographs.sh ./search >plugins/codes/ldpc/protographs.c
#
# The search uses libm, so another machine may find other graphs that are as good.
set -eu
search=$1

# graph LEAST_BITS MESSAGE CORE UNSENT PARALLEL ITERATIONS ERRORS PRICE STAY MOVES ROWS...
graph() {
    needs_source=true
    [ "$9" != 0.5 ] || needs_source=false
    echo "    {$1, $2, $3, $4, ${11}, $needs_source,"
    shift
    "$search" "$@"
    echo "    },"
}

cat <<END
/* The protographs that tools/protographs.sh has found. */
#include "protographs.h"

/* clang-format off */
const ldpc_protograph ldpc_protographs[] = {
END

# Much of the message unsent, for a decoder that knows the source.
graph 500 12 4 10 2 30 1e-5 0.015 0.9 30000 18 22 26
graph 500 12 4 6 2 30 1e-5 0.015 0.9 50000 14 18 24

# Long blocks are worth many iterations and edges. In each group the rates rise.
graph 12000 12 4 1 3 40 1e-6 0.005 0.5 60000 21 30 49
graph 12000 16 4 1 3 40 1e-6 0.005 0.5 60000 11 17 28
graph 12000 24 4 2 3 40 1e-6 0.005 0.5 100000 10 13 14 17
graph 12000 32 4 2 3 40 1e-6 0.005 0.5 50000 6 8 10 13
graph 12000 44 4 1 3 40 1e-6 0.005 0.5 40000 4 5 6 7

graph 1000 8 4 1 2 20 1e-5 0.015 0.5 50000 15 17 23 33
graph 1000 12 4 1 2 20 1e-5 0.015 0.5 60000 9 13 17 22
graph 1500 24 4 2 2 20 1e-5 0.015 0.5 60000 10 13 18
graph 600 32 4 2 2 20 1e-5 0.015 0.5 50000 6 8 10 13
graph 700 44 4 1 2 20 1e-5 0.015 0.5 40000 4 5 6 7

# Short blocks need small, sparse graphs, which lift without short cycles.
graph 64 6 4 1 1 12 1e-4 0.04 0.5 40000 11 13 18 25
graph 80 8 4 1 1 12 1e-4 0.04 0.5 40000 6 9 12 15
graph 100 16 4 1 1 12 1e-4 0.04 0.5 40000 4 6 8 11

# The highest rates, if every message bit is to be sent.
graph 1500 58 4 0 3 30 1e-6 0.01 0.5 30000 4 6 8

# Rates below 0.2, for long, medium and short blocks.
graph 12000 7 4 1 3 40 1e-6 0.005 0.5 40000 33 45 64
graph 1000 6 4 1 2 20 1e-5 0.015 0.5 40000 28 39 55
graph 64 6 4 1 1 12 1e-4 0.04 0.5 40000 28 39 55

cat <<END
};
/* clang-format on */
const size_t ldpc_protograph_count = sizeof ldpc_protographs / sizeof *ldpc_protographs;
END
