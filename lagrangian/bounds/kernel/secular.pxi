# The trust-region subproblem, as in numerics/secular.py. The eigenvalues are not sorted here, so
# `bottom` is the place of the lowest, which there is 0.

cdef struct TrustRegion:
    Eigenbasis U
    double* g
    double* gaps
    double radius
    int bottom
    double lowest
    double second_gap  # from the lowest eigenvalue to the next
    double size
    double root


cdef struct Stationary:
    double* y
    double value
    double mu


cdef struct Secular:
    double excess
    double slope


cdef bint prepare(TrustRegion* region) noexcept nogil:
    """`TrustRegion.__init__`, once U.S holds S and g holds s. False if there is no eigenbasis."""
    cdef int i, n = region.U.n
    cdef double* w = region.U.w
    cdef double* g = region.g
    if not decompose(&region.U):
        return False
    to_eigenbasis(&region.U, g)
    scale(n, g, 0.5)

    cdef int bottom = 0
    for i in range(n):
        if w[i] < w[bottom]:
            bottom = i
    region.bottom = bottom
    region.lowest = w[bottom]
    region.second_gap = INFINITY
    cdef double size = norm(n, g) / region.radius
    for i in range(n):
        region.gaps[i] = w[i] - region.lowest
        size = max(size, fabs(w[i]))
        if i != bottom:
            region.second_gap = min(region.second_gap, region.gaps[i])
    region.size = size or SIZE_OF_NOTHING

    cdef double nudge = NUDGE * region.size * region.radius
    if region.lowest < EPS * region.size and fabs(g[bottom]) < nudge:
        g[bottom] = copysign(nudge, g[bottom])
    return True


cdef void global_minimiser(TrustRegion* region, Stationary* point) noexcept nogil:
    cdef int i
    cdef Secular at
    cdef double t = region.lowest
    for i in range(region.U.n):
        t = max(t, fabs(region.g[i]) / region.radius - region.gaps[i])
    for _ in range(MAX_STEPS):
        at = secular(region, t, point.y)
        if at.excess <= SECULAR:
            break
        t += at.excess / at.slope
    region.root = t
    stationary(region, t, point)


cdef bint local_minimiser(const TrustRegion* region, Stationary* point) noexcept nogil:
    """False if there is none."""
    cdef Secular at
    cdef double least = max(region.lowest, -region.second_gap)
    cdef double t = -region.root
    for _ in range(MAX_STEPS):
        if not least < t < 0:
            return False
        at = secular(region, t, point.y)
        if at.excess <= SECULAR:
            break
        if at.slope >= 0:
            return False
        t += at.excess / at.slope
    stationary(region, t, point)
    return True


cdef inline Secular secular(const TrustRegion* region, double t, double* y) noexcept nogil:
    """Set y to y(t). Return the relative excess of its length, and the derivative of -log |y|."""
    cdef int i
    cdef double shifted, square = 0, weighted = 0
    for i in range(region.U.n):
        shifted = region.gaps[i] + t
        y[i] = -region.g[i] / shifted
        square += y[i] * y[i]
        weighted += y[i] * y[i] / shifted
    return Secular(sqrt(square) / region.radius - 1, weighted / square if square else 0)


cdef inline void stationary(const TrustRegion* region, double t, Stationary* point) noexcept nogil:
    point.mu = t - region.lowest
    point.value = dot(region.U.n, region.g, point.y) - point.mu * region.radius * region.radius


cdef double curvature(
    const TrustRegion* region, const Stationary* point, const double* r
) noexcept nogil:
    """r is the gradient, in the eigenbasis."""
    cdef int i
    cdef double shifted, second = 0, normal = 0, mixed = 0
    cdef double floor = LEAST_SHIFT * region.size
    cdef bint is_semidefinite = region.lowest + point.mu > -floor
    for i in range(region.U.n):
        shifted = region.U.w[i] + point.mu
        if is_semidefinite:
            shifted = max(shifted, floor)
        second += r[i] * r[i] / shifted
        normal += point.y[i] * point.y[i] / shifted
        mixed += point.y[i] * r[i] / shifted
    if point.mu != 0 and normal:  # the minimiser moves along the sphere only
        second -= mixed * mixed / normal
    return min(-0.5 * second, 0)


cdef bint has_continuum(const TrustRegion* region, const Stationary* minimiser) noexcept nogil:
    cdef double tolerance = HARD_CASE * region.size
    cdef bint singular = minimiser.mu + region.lowest <= tolerance
    cdef bint repeated = region.second_gap <= tolerance
    return singular and (repeated or fabs(minimiser.mu) <= tolerance)
