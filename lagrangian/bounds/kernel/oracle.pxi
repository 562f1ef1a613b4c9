# The Lagrangian subproblem with cuts, as in faces/oracle.py. The faces form a tree, in which a
# child has one more active cut, with a higher number than its parent's.

cdef double WORK_BETWEEN_PAUSES = 3e7  # operations: about ten milliseconds
cdef double LEAST_WORK = 1e4  # what a face costs however small it is


cdef enum Outcome:
    INTERRUPTED = -1  # with Python's exception set
    HANDED_OVER = 0
    DONE = 1


cdef struct Oracle:
    Subproblem work
    double f_error
    double h_error
    Face* ball
    int evaluations
    double since_pause
    FacePoint* found  # by the latest evaluation, lowest first


cdef Outcome minimisers(Oracle* oracle, double lam) except INTERRUPTED nogil:
    """Set `found` to the feasible local minimisers of the faces that could hold the global one."""
    cdef int k
    cdef double best = INFINITY, best_removed
    cdef FacePoint* point
    cdef Face* face
    cdef Face* level = oracle.ball  # the faces with the same number of active cuts
    level.floor = -INFINITY
    level.next = NULL
    oracle.found = NULL
    oracle.evaluations += 1
    while level:
        face = level
        while face:
            if face.floor < best and face.radius:
                let_signals_through(oracle, face.n)
                if not solve(&oracle.work, face, lam):
                    return HANDED_OVER
                best_removed = INFINITY
                for k in range(face.count):
                    point = &face.points[k]
                    if point.is_kept:
                        insert_in_order(&oracle.found, point)
                        best = min(best, point.value)
                    else:
                        best_removed = min(best_removed, point.value)
                if not face.parent and best_removed - EXACT < best:
                    unsettle(oracle, face, -INFINITY)
                elif face.points[0].value < best:
                    unsettle(oracle, face, face.points[0].value)
            face = face.next
        if not subfaces(oracle, &level, best):
            return HANDED_OVER
    return DONE


cdef inline void unsettle(const Oracle* oracle, Face* face, double floor) noexcept nogil:
    face.unsettled_in = oracle.evaluations
    face.floor = floor


cdef void insert_in_order(FacePoint** place, FacePoint* point) noexcept nogil:
    while place[0] and place[0].value <= point.value:
        place = &place[0].next
    point.next = place[0]
    place[0] = point


cdef bint subfaces(Oracle* oracle, Face** level, double best) noexcept nogil:
    """Replace a level by the faces with one more cut that could beat `best`. False without room."""
    cdef Face* parent = level[0]
    cdef Face* child
    cdef int cut
    cdef double floor
    while parent:
        for cut in range(parent.cut + 1, oracle.work.cuts):
            floor = highest_floor(oracle, parent, cut)
            if floor >= best:
                continue
            if not parent.children[cut]:
                parent.children[cut] = restricted(&oracle.work, parent, cut)
            child = parent.children[cut]
            if not child:
                return False
            child.floor = floor
            level[0] = child
            level = &child.next
        parent = parent.next
    level[0] = NULL
    return True


cdef double highest_floor(const Oracle* oracle, Face* face, int cut) noexcept nogil:
    """Over all the faces that lack one of the active cuts of `face` and `cut`."""
    cdef double floor = floor_of(oracle, face)
    cdef Face* left_out = face
    cdef Face* other
    while left_out.parent and floor < INFINITY:
        other = without(face, left_out)
        floor = max(floor, floor_of(oracle, other.children[cut] if other else NULL))
        left_out = left_out.parent
    return floor


cdef inline double floor_of(const Oracle* oracle, const Face* face) noexcept nogil:
    """A face that is settled, or was not even solved, has an infinite one."""
    return face.floor if face and face.unsettled_in == oracle.evaluations else INFINITY


cdef Face* without(Face* face, Face* left_out) noexcept nogil:
    """The face with the same cuts, except the last of an ancestor. NULL if it was never made."""
    if face == left_out:
        return face.parent
    cdef Face* parent = without(face.parent, left_out)
    return parent.children[face.cut] if parent else NULL


cdef inline int let_signals_through(Oracle* oracle, double n) except -1 nogil:
    """Now and then, run Python's signal handlers, so that Ctrl-C raises its exception here."""
    oracle.since_pause += n * n * n + LEAST_WORK
    if oracle.since_pause > WORK_BETWEEN_PAUSES:
        oracle.since_pause = 0
        with gil:
            PyErr_CheckSignals()
    return 0
