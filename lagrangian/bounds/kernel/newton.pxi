# The faster step for Algorithm 1, as in bounds/newton.py. NaN stands for its None.

cdef enum:
    MOST_PIECES = 4  # those that are modelled, and the far one


cdef struct Piece:
    double height
    double slope
    double curvature


cdef struct Model:
    Piece pieces[MOST_PIECES]
    int count
    double lam
    double low
    double high
    double best_step
    double best_height


cdef double newton_multiplier(
    const FacePoint* points, const FacePoint* far_end, double low, double high, bint try_zero
) noexcept nogil:
    cdef Model model
    model.count = 0
    model.lam = points.multiplier
    model.low = low
    model.high = high
    model.best_step = NAN
    model.best_height = -INFINITY
    cdef const FacePoint* point = points
    while point and model.count < min(MODELLED, MOST_PIECES - 1):
        model.pieces[model.count] = Piece(point.value - points.value, point.slope, point.curvature)
        model.count += 1
        point = point.next
    if far_end:
        model.pieces[model.count] = far_piece(far_end, &model, points.value)
        model.count += 1

    cdef int i, j
    for i in range(model.count):
        if model.pieces[i].curvature < 0:
            offer_if_within(&model, -model.pieces[i].slope / model.pieces[i].curvature)
    for i in range(model.count):
        for j in range(i + 1, model.count):
            offer_crossings(&model, model.pieces[i], model.pieces[j])
    if try_zero:
        offer(&model, -model.lam)
    return model.lam + model.best_step


cdef inline void offer_if_within(Model* model, double step) noexcept nogil:
    if model.low < model.lam + step < model.high:
        offer(model, step)


cdef void offer(Model* model, double step) noexcept nogil:
    """Keep the step at which the lowest model is highest."""
    cdef int i
    cdef Piece piece
    cdef double lowest = INFINITY
    for i in range(model.count):
        piece = model.pieces[i]
        lowest = min(lowest, piece.height + step * (piece.slope + step * piece.curvature / 2))
    if isnan(model.best_step) or lowest > model.best_height:
        model.best_step = step
        model.best_height = lowest


cdef Piece far_piece(const FacePoint* far_end, const Model* model, double level) noexcept nogil:
    cdef int i
    cdef double shift = model.lam - far_end.multiplier
    cdef double height = far_end.value + shift * far_end.slope - level
    cdef double bend = far_end.curvature
    for i in range(model.count):
        if (model.pieces[i].slope > 0) == (far_end.slope > 0):  # that side is known
            bend = 0
    if height + bend * shift * shift / 2 <= 0:
        bend = 0
    return Piece(height + bend * shift * shift / 2, far_end.slope + bend * shift, bend)


cdef void offer_crossings(Model* model, Piece first, Piece second) noexcept nogil:
    cdef double height = first.height - second.height
    cdef double slope = first.slope - second.slope
    cdef double bend = first.curvature - second.curvature
    cdef double discriminant = slope * slope - 2 * bend * height
    if discriminant <= 0:
        return
    cdef double pivot = -(slope + copysign(sqrt(discriminant), slope))
    offer_if_within(model, 2 * height / pivot)
    if bend:
        offer_if_within(model, pivot / bend)
