/* Lets a kernel's inner loops be unrolled for the usual small sizes. */
#ifndef SPECIALISED_H
#define SPECIALISED_H

/* Calls function(size, ...), an inline function, with a constant size if that is 1 to 4. */
#define SPECIALISED(function, size, ...)      \
    ((size) == 1   ? function(1, __VA_ARGS__) \
     : (size) == 2 ? function(2, __VA_ARGS__) \
     : (size) == 3 ? function(3, __VA_ARGS__) \
     : (size) == 4 ? function(4, __VA_ARGS__) \
                   : function(size, __VA_ARGS__))

#endif
