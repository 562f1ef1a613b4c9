# S = U diag(w) U' without forming U, which is what makes the kernel's subproblem cheap.
#
# Reflections make S tridiagonal, and the implicit QR method makes that diagonal by plane rotations
# (Golub and Van Loan, Section 8.3). U is the list of those steps. A subproblem needs only a few
# products with it, and each takes n^2 operations, where forming it would take n^3.

cdef enum:
    ROTATIONS_PER_ENTRY = 3  # room for them; the QR method takes about one for each entry of S

cdef double NOTHING = EPS * EPS  # an entry that is this share of the largest counts as 0


cdef struct Rotation:
    int axis  # it turns this axis and the next
    double cosine
    double sine


cdef struct Eigenbasis:
    int n
    double* S  # afterwards, row k holds the k-th mirror to the right of the diagonal
    double* w  # the eigenvalues, in no order
    double* off_diagonal
    Rotation* rotations
    int count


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
    U.count = 0
    while last > 0:
        first = last
        while first > 0 and is_coupled(U, first - 1):
            first -= 1
        if first == last:
            last -= 1
        elif U.count + last - first > ROTATIONS_PER_ENTRY * U.n * U.n:
            return False
        else:
            sweep(U, first, last)
    return True


cdef inline bint is_coupled(const Eigenbasis* U, int k) noexcept nogil:
    """Whether the entry between the axes k and k + 1 is more than rounding."""
    return fabs(U.off_diagonal[k]) > EPS / 2 * (fabs(U.w[k]) + fabs(U.w[k + 1])) + NOTHING


cdef void sweep(Eigenbasis* U, int first, int last) noexcept nogil:
    """One QR step. Its first rotation makes a bulge, and the others chase that down and out."""
    cdef double* diagonal = U.w
    cdef double* off = U.off_diagonal
    cdef double kept = diagonal[first] - wilkinson_shift(U, last)
    cdef double bulge = off[first]
    cdef double length, cosine, sine, turn
    cdef int k
    for k in range(first, last):
        length = sqrt(kept * kept + bulge * bulge)
        cosine = kept / length
        sine = bulge / length
        U.rotations[U.count] = Rotation(k, cosine, sine)
        U.count += 1
        if k > first:
            off[k - 1] = length
        turn = sine * (diagonal[k + 1] - diagonal[k]) + 2 * cosine * off[k]
        diagonal[k] += sine * turn
        diagonal[k + 1] -= sine * turn
        kept = cosine * turn - off[k]
        if k + 1 < last:
            bulge = sine * off[k + 1]
            off[k + 1] *= cosine
    off[last - 1] = kept


cdef inline double wilkinson_shift(const Eigenbasis* U, int last) noexcept nogil:
    """The eigenvalue of the last 2 by 2 block that is nearer to its last entry."""
    cdef double half_gap = (U.w[last - 1] - U.w[last]) / 2
    cdef double square = U.off_diagonal[last - 1] * U.off_diagonal[last - 1]
    cdef double root = sqrt(half_gap * half_gap + square)
    return U.w[last] - square / (half_gap + copysign(root, half_gap))


# The two products take `count` vectors that follow each other in memory. A rotation has to wait for
# the one before, so a second vector costs next to nothing.

cdef inline void to_eigenbasis(const Eigenbasis* U, double* vectors, int count) noexcept nogil:
    """Each vector v becomes U'v."""
    cdef int i, k, n = U.n
    cdef Rotation* step
    for i in range(count):
        for k in range(n - 2):
            reflect(n - k - 1, vectors + i * n + k + 1, U.S + k * n + k + 1)
    for k in range(U.count):
        step = U.rotations + k
        for i in range(count):
            rotate(vectors + i * n + step.axis, step.cosine, step.sine)


cdef inline void from_eigenbasis(const Eigenbasis* U, double* vectors, int count) noexcept nogil:
    """Each vector v becomes Uv."""
    cdef int i, k, n = U.n
    cdef Rotation* step
    for k in reversed(range(U.count)):
        step = U.rotations + k
        for i in range(count):
            rotate(vectors + i * n + step.axis, step.cosine, -step.sine)
    for i in range(count):
        for k in reversed(range(n - 2)):
            reflect(n - k - 1, vectors + i * n + k + 1, U.S + k * n + k + 1)


cdef inline void rotate(double* pair, double cosine, double sine) noexcept nogil:
    cdef double first = pair[0], second = pair[1]
    pair[0] = cosine * first + sine * second
    pair[1] = cosine * second - sine * first
