# Sums whose rounding errors are collected and added back (Ogita, Rump and Oishi, 2005).
#
# They give the kernel its allowance for rounding, which `value_at` in face.pxi derives. They need
# each operation rounded as it is written, so the build forbids the compiler to fuse or reorder any.

cdef struct Sum:
    double total
    double lost  # by rounding, so far


cdef inline double lost_in_sum(double a, double b, double total) noexcept nogil:
    """a + b - total, exactly, where total is the rounded a + b (Knuth)."""
    cdef double b_part = total - a
    return (a - (total - b_part)) + (b - b_part)


cdef inline Sum plus_dot(Sum start, int n, const double* u, const double* v) noexcept nogil:
    """start + u'v, as if in twice the precision."""
    cdef int i
    cdef double product, total
    for i in range(n):
        product = u[i] * v[i]
        total = start.total + product
        start.lost += lost_in_sum(start.total, product, total) + fma(u[i], v[i], -product)
        start.total = total
    return start


cdef inline double excess(int n, const double* u, const double* v, double limit) noexcept nogil:
    """u'v - limit, to its last digit even if that is tiny."""
    cdef Sum difference = plus_dot(Sum(-limit, 0), n, u, v)
    return difference.total + difference.lost


cdef double evaluate(
    int n, const Quadratic* g, const double* y, double* gradient, double* lost
) noexcept nogil:
    """g(y), with its gradient. Only the products M[i, j] y[i] and the result are rounded.

    The last argument is room for a vector.
    """
    cdef int i, j
    cdef double product, total, weight
    cdef const double* row
    cdef double* shifted = gradient  # My + m
    copy(n, g.m, shifted)
    fill(n, lost, 0)
    for i in range(n):
        row = g.M + i * n
        weight = y[i]
        for j in range(n):
            product = row[j] * weight
            total = shifted[j] + product
            lost[j] += lost_in_sum(shifted[j], product, total)
            shifted[j] = total
    cdef Sum value = plus_dot(Sum(g.c, dot(n, y, lost)), n, y, shifted)
    for j in range(n):
        gradient[j] = 2 * shifted[j] - g.m[j]
    return value.total + value.lost
