# S = U diag(w) U' without forming U, which is what makes the kernel's subproblem cheap.
#
# Reflections make S tridiagonal, and the QR method makes that diagonal by plane rotations
# (Golub and Van Loan, Section 8.3). U is the list of those steps. A subproblem needs only a few
# products with it, and each takes n^2 operations, where forming it would take n^3.

cdef enum:
    MOST_SWEEPS = 6  # for each eigenvalue; the QR method takes about two

cdef double NOTHING = EPS * EPS  # an entry that is this share of the largest counts as 0


cdef struct Rotation:
    double cosine
    double sine


cdef struct Sweep:
    # Its rotations turn the axes k and k + 1, for each k from `first` up to `last`.
    int first
    int last
    Rotation* rotations


cdef struct Eigenbasis:
    int n
    double* S  # afterwards, row k holds the k-th mirror to the right of the diagonal
    double* w  # the eigenvalues, in no order
    double* off_diagonal
    Sweep* sweeps
    int count  # of sweeps
    Rotation* rotations  # room for those of all sweeps


cdef bint decompose(Eigenbasis* U) noexcept nogil:
    """Find w and the steps of U from S. False if S is not finite, or the method is slow."""
    cdef int i, exponent, n = U.n
    cdef double largest = 0
    for i in range(n * n):
        largest = max(fabs(U.S[i]), largest)
    if largest and not DBL_MIN < largest < INFINITY:
        return False
    frexp(largest, &exponent)
    scale(n * n, U.S, ldexp(1, -exponent))  # so that no square overflows
    make_tridiagonal(U)
    if not make_diagonal(U):
        return False
    scale(n, U.w, ldexp(1, exponent))
    return True


cdef void make_tridiagonal(Eigenbasis* U) noexcept nogil:
    cdef int k, rest, n = U.n
    cdef double* row
    cdef double tail, length
    for k in range(n - 1):
        rest = n - k - 1
        row = U.S + k * n + k + 1
        tail = norm(rest - 1, row + 1)
        if tail <= NOTHING:
            U.off_diagonal[k] = row[0]
            fill(rest, row, 0)
            continue
        length = sqrt(row[0] * row[0] + tail * tail)
        U.off_diagonal[k] = -copysign(length, row[0])
        make_mirror(rest, row, length)
        reflect_matrix(rest, row + n, n, row, U.w)
    for k in range(n):
        U.w[k] = U.S[k * n + k]


cdef bint make_diagonal(Eigenbasis* U) noexcept nogil:
    """Sweep over the last block that is still coupled, until none is left."""
    cdef int first, last = U.n - 1
    cdef Rotation* unused = U.rotations
    U.count = 0
    while last > 0:
        first = last
        while first > 0 and is_coupled(U, first - 1):
            first -= 1
        if first == last:
            last -= 1
        elif U.count == MOST_SWEEPS * U.n:
            return False
        else:
            U.sweeps[U.count] = Sweep(first, last, unused)
            qr_step(U, U.sweeps[U.count])
            U.count += 1
            unused += last - first
    return True


cdef inline bint is_coupled(const Eigenbasis* U, int k) noexcept nogil:
    """Whether the entry between the axes k and k + 1 is more than rounding."""
    return fabs(U.off_diagonal[k]) > EPS / 2 * (fabs(U.w[k]) + fabs(U.w[k + 1])) + NOTHING


cdef void qr_step(Eigenbasis* U, Sweep sweep) noexcept nogil:
    """Factorise the shifted block as QR, by rotations, and replace it by RQ."""
    cdef double* diagonal = U.w
    cdef double* off = U.off_diagonal
    cdef double shift = wilkinson_shift(U, sweep.last)
    cdef double pivot = diagonal[sweep.first] - shift
    cdef double cosine = 1, sine = 0
    cdef double square, inverse, length, beside, turned_pivot, below, following
    cdef int k
    for k in range(sweep.first, sweep.last):
        below = off[k]
        following = diagonal[k + 1] - shift
        beside = cosine * below
        turned_pivot = cosine * pivot

        # The processor finds the root and the inverse side by side. A quotient would have to wait.
        square = pivot * pivot + below * below
        length = sqrt(square)
        inverse = 1 / square
        if k > sweep.first:
            off[k - 1] = sine * length
        cosine = pivot * inverse * length
        sine = below * inverse * length
        sweep.rotations[k - sweep.first] = Rotation(cosine, sine)

        diagonal[k] = shift + (turned_pivot + sine * (cosine * beside + sine * following))
        pivot = (pivot * following - below * beside) * inverse * length
    off[sweep.last - 1] = sine * pivot
    diagonal[sweep.last] = shift + cosine * pivot


cdef inline double wilkinson_shift(const Eigenbasis* U, int last) noexcept nogil:
    """The eigenvalue of the last 2 by 2 block that is nearer to its last entry."""
    cdef double half_gap = (U.w[last - 1] - U.w[last]) / 2
    cdef double square = U.off_diagonal[last - 1] * U.off_diagonal[last - 1]
    cdef double root = sqrt(half_gap * half_gap + square)
    return U.w[last] - square / (half_gap + copysign(root, half_gap))


cdef void to_eigenbasis(const Eigenbasis* U, double* v) noexcept nogil:
    """v becomes U'v."""
    cdef int i, k, n = U.n
    cdef Sweep sweep
    cdef Rotation turn
    cdef double carried, following
    for k in range(n - 2):
        reflect(n - k - 1, v + k + 1, U.S + k * n + k + 1)
    for i in range(U.count):
        sweep = U.sweeps[i]
        carried = v[sweep.first]
        for k in range(sweep.first, sweep.last):
            turn = sweep.rotations[k - sweep.first]
            following = v[k + 1]
            v[k] = turn.cosine * carried + turn.sine * following
            carried = turn.cosine * following - turn.sine * carried
        v[sweep.last] = carried


cdef void from_eigenbasis(const Eigenbasis* U, double* v) noexcept nogil:
    """v becomes Uv."""
    cdef int i, k, n = U.n
    cdef Sweep sweep
    cdef Rotation turn
    cdef double carried, preceding
    for i in reversed(range(U.count)):
        sweep = U.sweeps[i]
        carried = v[sweep.last]
        for k in reversed(range(sweep.first, sweep.last)):
            turn = sweep.rotations[k - sweep.first]
            preceding = v[k]
            v[k + 1] = turn.cosine * carried + turn.sine * preceding
            carried = turn.cosine * preceding - turn.sine * carried
        v[sweep.first] = carried
    for k in reversed(range(n - 2)):
        reflect(n - k - 1, v + k + 1, U.S + k * n + k + 1)
