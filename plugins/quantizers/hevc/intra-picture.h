/* One HEVC intra picture, encoded by x265 and decoded by libde265. Colours are full-range YCbCr of
 * BT.601, without subsampling. */
#ifndef JSC_INTRA_PICTURE_H
#define JSC_INTRA_PICTURE_H

#include "lib/images/encodings.h"

enum { COARSEST_QP = 51 };

/* The picture's only slice. Between two whole QPs, the first blocks get the coarser one, and the
 * rest the finer one. */
encoding hevc_slice(const picture *p, double qp);

/* All that comes before the slice in a stream. It depends only on the picture's shape. */
encoding hevc_headers(const picture *p, double unused);

/* Fills the pixels from the headers and the first `size` bytes of the data. */
bool hevc_decode(const picture *p, const encoding *headers, size_t size);

#endif
