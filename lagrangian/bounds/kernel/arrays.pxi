# What NumPy does for the Python. A matrix is stored by rows, which start `stride` entries apart.

cdef inline double dot(int n, const double* u, const double* v) noexcept nogil:
    cdef double total = 0
    cdef int i
    for i in range(n):
        total += u[i] * v[i]
    return total


cdef inline double norm(int n, const double* v) noexcept nogil:
    return sqrt(dot(n, v, v))


cdef inline void copy(Py_ssize_t n, const double* source, double* target) noexcept nogil:
    memcpy(target, source, n * sizeof(double))


cdef inline void fill(int n, double* v, double value) noexcept nogil:
    cdef int i
    for i in range(n):
        v[i] = value


cdef inline void scale(int n, double* v, double factor) noexcept nogil:
    cdef int i
    for i in range(n):
        v[i] *= factor


cdef inline void add(int n, double* v, double weight, const double* other) noexcept nogil:
    """v += weight * other."""
    cdef int i
    for i in range(n):
        v[i] += weight * other[i]


cdef inline void times(
    int n, const double* M, int stride, const double* v, double* image
) noexcept nogil:
    """image = Mv for a symmetric M, as a sum of its rows."""
    cdef int i
    fill(n, image, 0)
    for i in range(n):
        add(n, image, v[i], M + i * stride)


cdef inline void reflect(int n, double* v, const double* mirror) noexcept nogil:
    """v becomes Rv, for Householder's reflection R = I - mirror mirror'."""
    add(n, v, -dot(n, mirror, v), mirror)


cdef void reflect_matrix(
    int n, double* M, int stride, const double* mirror, double* half_turned
) noexcept nogil:
    """A symmetric M becomes RMR. The last argument is room for a vector."""
    cdef int i, j
    cdef double* row
    cdef double of_half, of_mirror
    times(n, M, stride, mirror, half_turned)
    add(n, half_turned, -dot(n, mirror, half_turned) / 2, mirror)
    for i in range(n):
        row = M + i * stride
        of_half = mirror[i]
        of_mirror = half_turned[i]
        for j in range(n):
            row[j] -= of_half * half_turned[j] + of_mirror * mirror[j]


cdef inline void make_mirror(int n, double* v, double length) noexcept nogil:
    """v, which has this length, becomes the mirror that turns it along the first axis."""
    v[0] += copysign(length, v[0])
    scale(n, v, 1 / sqrt(length * fabs(v[0])))


cdef inline double* take(double** room, Py_ssize_t count) noexcept nogil:
    """The next `count` doubles of a block of memory."""
    cdef double* taken = room[0]
    room[0] += count
    return taken
