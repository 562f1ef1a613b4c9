# The faces of the ball, as in faces/face.py.
#
# A face keeps no basis. Its point z is its parent's point foot + R(0, z), for the reflection R in
# its mirror, so vectors go up and down the chain of parents.

cdef double AGREEMENT = 1e-10  # of a value's two computations, relative to the subproblem's data
cdef double FIRST_ORDER = 1e-9  # the square of a step this short is below the rounding


cdef struct FacePoint:
    double* x
    double multiplier
    double value
    double slope
    double mu
    double curvature
    bint is_kept  # by all cuts
    Face* face
    FacePoint* next  # in an evaluation's list


cdef struct Face:
    Face* parent
    int cut  # the number of its last active cut
    int n
    double radius  # 0 if the cut is parallel to the parent, or misses it
    Quadratic f
    Quadratic h
    double* foot
    double* mirror
    double* across  # in the full space: the unit vector within the parent that is normal to it
    FacePoint points[2]
    int count
    # The oracle's:
    Face** children  # by the number of the next cut
    Face* next  # in a level
    double floor
    int unsettled_in  # the number of that evaluation


cdef struct Subproblem:
    # The problem, its cuts, and room for the work on one face.
    int n
    Quadratic f
    Quadratic h
    int cuts
    const double* normals
    const double* offsets
    bint for_newton  # which needs the curvatures
    TrustRegion region
    Stationary stationary[2]
    double* gradient
    double* h_gradient
    double* step
    double* spare


cdef Face* new_face(const Subproblem* work, Face* parent, int cut) noexcept nogil:
    """A face, with all its arrays in the same block of memory. NULL if there is no room."""
    cdef int n = work.n
    cdef int order = parent.n if parent else 0
    cdef Py_ssize_t doubles = 2 * order * order + 4 * order + 3 * n
    cdef Face* face = <Face*> calloc(
        1, sizeof(Face) + doubles * sizeof(double) + work.cuts * sizeof(Face*)
    )
    if not face:
        return NULL
    cdef double* room = <double*> (face + 1)
    face.parent = parent
    face.cut = cut
    face.f.M = take(&room, order * order)
    face.h.M = take(&room, order * order)
    face.f.m = take(&room, order)
    face.h.m = take(&room, order)
    face.foot = take(&room, order)
    face.mirror = take(&room, order)
    face.across = take(&room, n)
    face.points[0].x = take(&room, n)
    face.points[1].x = take(&room, n)
    face.children = <Face**> room
    return face


cdef void free_face(Face* face, int cuts) noexcept nogil:
    """With all its subfaces."""
    cdef int cut
    if face:
        for cut in range(cuts):
            free_face(face.children[cut], cuts)
        free(face)


cdef Face* ball(const Subproblem* work) noexcept nogil:
    """The face without an active cut."""
    cdef Face* face = new_face(work, NULL, -1)
    if face:
        face.n = work.n
        face.radius = 1
        face.f = work.f
        face.h = work.h
    return face


cdef Face* restricted(Subproblem* work, Face* parent, int cut) noexcept nogil:
    """The subface on a cut with a unit normal."""
    cdef Face* face = new_face(work, parent, cut)
    if not face:
        return NULL
    cdef int n = parent.n
    copy(work.n, work.normals + cut * work.n, work.step)
    cdef double at_origin = to_face(parent, work.step)
    cdef double* normal = work.step + work.n - n
    cdef double length = norm(n, normal)
    if length <= ON_CUT / 4:
        return face
    scale(n, normal, 1 / length)
    cdef double distance = (work.offsets[cut] - at_origin) / length
    cdef double room = parent.radius * parent.radius - distance * distance + ROUNDING
    if room <= 0:
        return face

    face.n = n - 1
    face.radius = sqrt(room)
    add(n, face.foot, distance, normal)
    copy(n, normal, face.mirror)
    make_mirror(n, face.mirror, 1)
    copy(n, normal, face.across + work.n - n)
    embed(parent, face.across, 0)
    on_plane(n, &parent.f, face.foot, face.mirror, &face.f, work.spare)
    on_plane(n, &parent.h, face.foot, face.mirror, &face.h, work.spare)
    return face


cdef void on_plane(
    int n, const Quadratic* g, const double* foot, const double* mirror, Quadratic* result,
    double* spare,
) noexcept nogil:
    """g at foot + R(0, z), for R = I - mirror mirror'."""
    cdef int i
    cdef double* gradient = spare
    times(n, g.M, n, foot, gradient)
    result.c = dot(n, foot, gradient) + dot(n, foot, g.m) + g.c
    scale(n, gradient, 2)
    add(n, gradient, 1, g.m)
    reflect(n, gradient, mirror)
    copy(n - 1, gradient + 1, result.m)
    copy(n * n, g.M, result.M)
    reflect_matrix(n, result.M, n, mirror, spare)
    for i in range(1, n):  # drop the first row and column
        copy(n - 1, result.M + i * n + 1, result.M + (i - 1) * (n - 1))


# In the next two, a vector of a face is the last entries of one of the full space.

cdef double to_face(const Face* face, double* v) noexcept nogil:
    """The linear function v'y becomes one of the face's z. Returns its value at z = 0."""
    if not face.parent:
        return 0
    cdef double at_origin = to_face(face.parent, v)
    cdef double* own = v + depth(face.parent)
    at_origin += dot(face.n + 1, own, face.foot)
    reflect(face.n + 1, own, face.mirror)
    return at_origin


cdef void embed(const Face* face, double* v, double share_of_foot) noexcept nogil:
    """The face's z becomes y: as a point if the share is 1, and as a direction if it is 0."""
    cdef double* own
    while face.parent:
        own = v + depth(face.parent)
        own[0] = 0
        reflect(face.n + 1, own, face.mirror)
        add(face.n + 1, own, share_of_foot, face.foot)
        face = face.parent


cdef inline int depth(const Face* face) noexcept nogil:
    """The number of active cuts."""
    return 1 + depth(face.parent) if face.parent else 0


cdef bint solve(Subproblem* work, Face* face, double lam) noexcept nogil:
    """The face's local minimisers of f + lam h, a global one first. False hands over to Python."""
    cdef int k, n = face.n
    cdef int active = work.n - n
    cdef TrustRegion* region = &work.region
    cdef FacePoint* point
    if n == 0:  # the face is a single point
        work.stationary[0].value = work.stationary[0].mu = region.size = 0
        region.U.n = region.U.count = 0
        face.count = 1
    else:
        face.count = stationary_points(work, face, lam)
        if not face.count:
            return False

    for k in range(face.count):
        point = &face.points[k]
        point.face = face
        point.multiplier = lam
        point.mu = work.stationary[k].mu
        copy(n, work.stationary[k].y, point.x + active)
        from_eigenbasis(&region.U, point.x + active)
        embed(face, point.x, 1)
        if not value_at(work, point, work.stationary[k].value + face.f.c + lam * face.h.c):
            return False
        point.is_kept = keeps(work, point.x)
        point.curvature = curvature_at(work, face, k) if point.is_kept and work.for_newton else 0
    return True


cdef int stationary_points(Subproblem* work, const Face* face, double lam) noexcept nogil:
    """Put them in `work.stationary`. Returns how many there are, or 0 to hand over."""
    cdef int n = face.n
    cdef TrustRegion* region = &work.region
    region.U.n = n
    region.radius = face.radius
    copy(n * n, face.f.M, region.U.S)
    add(n * n, region.U.S, lam, face.h.M)
    copy(n, face.f.m, region.g)
    add(n, region.g, lam, face.h.m)
    if not prepare(region):
        return 0
    global_minimiser(region, &work.stationary[0])
    if has_continuum(region, &work.stationary[0]):
        return 0
    return 1 + local_minimiser(region, &work.stationary[1])


cdef double curvature_at(Subproblem* work, const Face* face, int k) noexcept nogil:
    """That of the face's k-th point, whose value was the last to be computed."""
    cdef double* on_face = work.h_gradient + work.n - face.n
    to_face(face, work.h_gradient)
    to_eigenbasis(&work.region.U, on_face)
    return curvature(&work.region, &work.stationary[k], on_face)


cdef bint keeps(const Subproblem* work, const double* y) noexcept nogil:
    """Whether a point satisfies all cuts."""
    cdef int cut
    for cut in range(work.cuts):
        if dot(work.n, work.normals + cut * work.n, y) > work.offsets[cut] + ON_CUT:
            return False
    return True


cdef bint value_at(Subproblem* work, FacePoint* point, double estimate) noexcept nogil:
    """Compute the point's value and slope from the problem's own data. False if they are in doubt.

    The `estimate` from the secular equation carries the rounding of every reflection and rotation.
    So the value is computed afresh, as the Lagrangian of all constraints that are active at y:

        f(y) + lam h(y) + mu (y'y - 1) + the sum of nu (normal'y - offset).

    That is stationary in y, mu and nu, so their errors count only squared. It would not be so
    among infinitely many minimisers, and those are left to Python.

    What remains is the rounding of this one formula, in units u = EPS / 2. Its last terms are tiny,
    and `excess` gets their digits right. `evaluate` errs by u |y|'|M||y| in its products, and by
    u times its result. Adding up costs f one more u, and lam h two. As |y| <= 1, each of these is
    at most u times the function's `size` with its constant. That makes 4u = ROUNDING, so
    `f_error + lam h_error` is the allowance here too.
    """
    cdef int n = work.n
    cdef double lam = point.multiplier
    cdef double* y = point.x
    cdef double f = evaluate(n, &work.f, y, work.gradient, work.spare)
    point.slope = evaluate(n, &work.h, y, work.h_gradient, work.spare)
    cdef double small_terms = point.mu * excess(n, y, y, 1)

    # The cuts' terms are what the rest gains along the shortest step to their planes.
    add(n, work.gradient, lam, work.h_gradient)
    add(n, work.gradient, 2 * point.mu, y)
    step_to_planes(work, point.face, y)
    small_terms += dot(n, work.gradient, work.step)
    point.value = f + fma(lam, point.slope, small_terms)

    cdef double size = work.region.size + fabs(f) + lam * fabs(work.h.c) + norm(n, work.gradient)
    return fabs(point.value - estimate) <= AGREEMENT * size and norm(n, work.step) <= FIRST_ORDER


cdef void step_to_planes(Subproblem* work, const Face* face, const double* y) noexcept nogil:
    """Set `work.step`. Each plane is reached by a move that stays on those before it."""
    cdef int n = work.n
    if not face.parent:
        fill(n, work.step, 0)
        return
    step_to_planes(work, face.parent, y)
    cdef const double* normal = work.normals + face.cut * n
    cdef double beyond = excess(n, normal, y, work.offsets[face.cut]) + dot(n, normal, work.step)
    add(n, work.step, -beyond / dot(n, normal, face.across), face.across)
