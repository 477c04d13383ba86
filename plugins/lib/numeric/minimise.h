/* Minimisation of a function of one variable that may have several local minima. */
#ifndef MINIMISE_H
#define MINIMISE_H

/* Evaluates the function at `points` evenly spaced arguments from `low` to `high`, refines each
 * local minimum by Brent's method, and returns the argument of the least. */
double minimise_by_scan(double (*function)(double x, void *context), void *context, double low,
                        double high, unsigned points);

#endif
