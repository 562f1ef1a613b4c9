# Algorithm 1, as in bounds/algorithm_1.py, which explains each step. NULL stands for None.

cdef struct Search:
    # The arguments of `maximise_dual`.
    double start
    FacePoint* interior
    bint newton
    double tolerance
    double cutoff
    double deadline
    double ceiling
    int most_evaluations
    # An evaluation overwrites the points of the one before, so the bracket's ends are kept here.
    FacePoint left
    FacePoint right


cdef struct Found:
    # A `Maximum`.
    double value
    double multiplier
    FacePoint* inside
    FacePoint* outside
    bint converged


cdef Outcome maximise(Oracle* oracle, Search* search, Found* found) except INTERRUPTED nogil:
    cdef double low = 0, high = INFINITY  # the bracket of the best multiplier
    cdef FacePoint* interior = search.interior
    cdef FacePoint* left = NULL  # the global minimisers at its two ends
    cdef FacePoint* right = interior
    cdef double best = -INFINITY
    cdef double lam = search.start
    cdef double last_step = INFINITY, step_before = INFINITY
    cdef double error, accuracy, target
    cdef FacePoint* lowest
    cdef FacePoint* inside
    cdef FacePoint* outside
    cdef FacePoint* far_end
    cdef bint tie
    for _ in range(search.most_evaluations):
        if minimisers(oracle, lam) == HANDED_OVER:
            return HANDED_OVER
        error = oracle.f_error + lam * oracle.h_error
        lowest = oracle.found
        if not lowest or lowest.value - error >= search.ceiling:
            found[0] = Found(INFINITY, lam, NULL, NULL, True)
            return DONE
        best = max(best, lowest.value - error)

        # Is this the maximum?
        accuracy = search.tolerance + error
        inside = first_of(lowest, outside=False)
        outside = first_of(lowest, outside=True)
        if inside and inside.value - lam * inside.slope <= lowest.value + accuracy:
            found[0] = Found(best, lam, inside, NULL, True)
            return DONE
        if search.cutoff < INFINITY:
            accuracy = max(accuracy, SHORTFALL * (search.cutoff - best))
        tie = inside and outside and max(inside.value, outside.value) <= lowest.value + accuracy
        if tie or best >= search.cutoff:
            found[0] = Found(best, lam, inside, outside, True)
            return DONE

        # Narrow the bracket.
        if lowest.slope > 0:
            low = lam
            left = kept_in(&search.left, lowest, oracle.work.n)
        else:
            high = lam
            right = kept_in(&search.right, lowest, oracle.work.n)
        if interior:
            high = min(high, interior.multiplier + (best - interior.value) / interior.slope)
        if left and right and is_closed(left, right, high - low, accuracy):
            found[0] = Found(best, lam, right, left, True)
            return DONE
        if search.deadline < INFINITY and is_late(search.deadline):
            break

        # Choose the next multiplier.
        target = NAN
        if search.newton:
            far_end = right if lowest.slope > 0 else left
            target = newton_multiplier(lowest, far_end, low, high, try_zero=not left)
        if isnan(target) or fabs(target - lam) > step_before / 2:
            target = bisect(low, high, try_zero=not left, geometric=search.newton)
        step_before = last_step
        last_step = fabs(target - lam)
        lam = target
    found[0] = Found(best, lam, right, left, False)
    return DONE


cdef inline FacePoint* first_of(FacePoint* points, bint outside) noexcept nogil:
    while points and (points.slope > 0) != outside:
        points = points.next
    return points


cdef FacePoint* kept_in(FacePoint* place, const FacePoint* point, int n) noexcept nogil:
    cdef double* x = place.x
    place[0] = point[0]
    place.x = x
    copy(n, point.x, x)
    return place


cdef bint is_closed(
    const FacePoint* left, const FacePoint* right, double width, double accuracy
) noexcept nogil:
    cdef double steepest = max(left.slope, -right.slope)
    return width * steepest <= accuracy or width <= 4 * EPS * left.multiplier


cdef double bisect(double low, double high, bint try_zero, bint geometric) noexcept nogil:
    if high == INFINITY:
        return GROWTH * low or 1.0
    if try_zero:
        return 0
    if geometric and high > WIDE_BRACKET * low > 0:
        return sqrt(low * high)
    return (low + high) / 2


cdef bint is_late(double deadline) except -1 with gil:
    return clock.has_passed(deadline)
