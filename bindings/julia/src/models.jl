# Robust PCA, the SVM and quadratic programs.

"A reusable `rpca`. `update!` takes new data `D`, and `L`, `S` and `dual` to start from."
function rpca_solver(D)
    data = doubles(D, "D")
    shape = size(data)
    length(shape) <= 3 || refuse("D must be a matrix or a stack, but its size is $shape")
    rows, cols = length(shape) < 2 ? (length(data), 1) : (prod(shape[1:end-1]), last(shape))
    handle = create(ralm_solver) do out
        ccall((:ralm_rpca_new, libralm), Cint,
            (Ptr{Cdouble}, Csize_t, Csize_t, Csize_t, Csize_t, Cint, Ptr{Ptr{ralm_solver}}),
            data, length(data), rows, cols, rows, COLUMN_MAJOR, out)
    end
    function prepare(name, value)
        array = doubles(value, name)
        size(array) == shape || refuse("$name has size $(size(array)) but D has size $shape")
        return array
    end
    function present(fields)
        L, S, dual = reshape(fields.L, shape), reshape(fields.S, shape), reshape(fields.dual, shape)
        U = length(shape) == 3 ? reshape(fields.U, shape[1], shape[2], fields.rank) : fields.U
        return (; L, S, dual, U)
    end
    return Solver(handle, prepare, present)
end

"""
    rpca(D; nu, options...)

Minimises ‖L‖* + nu ‖S‖₁ subject to L + S = D, for a matrix or a height × width × frames stack in
which NaN or `missing` marks a missing entry. Returns `L`, `S`, `dual`, `rank`, `U`, `sigma`, `V`.

    D = ones(30, 20); D[3, 4] = 50
    Ralm.rpca(D).S[3, 4]
"""
rpca(D; named...) = solve_once(rpca_solver(D); named...)

"A reusable `svm`. `update!` takes new `weights`, and `w`, `bias` and `alpha` to start from."
function svm_solver(X, y; weights = nothing)
    labels = vec(collect(y))
    gap = findfirst(label -> ismissing(label) || isequal(label, NaN), labels)
    gap === nothing || refuse("y has a missing label at index $gap")
    classes = sort(unique(labels))
    length(classes) == 2 || refuse("y must have two classes, but has $(length(classes))")
    codes = Float64[isequal(label, classes[2]) for label in labels]
    costs = vector(weights, "weights")
    handle = consume(c_matrix(X isa AbstractVector ? reshape(X, :, 1) : X, "X")) do matrix
        create(ralm_solver) do out
            ccall((:ralm_svm_new, libralm), Cint,
                (Ptr{ralm_matrix}, Ptr{Cdouble}, Csize_t, Ptr{Cdouble}, Csize_t,
                    Ptr{Ptr{ralm_solver}}),
                matrix, codes, length(codes), isempty(costs) ? C_NULL : costs, length(costs), out)
        end
    end
    return Solver(handle, (name, value) -> vector(value, name), _ -> (; classes))
end

"""
    svm(X, y; weights, C, options...)

Trains a linear SVM on the rows of X, with any two labels; `C = Inf` is the hard margin. Returns
`w`, `bias`, `alpha` and the sorted `classes`, of which the second is positive.

    model = Ralm.svm([0 0; 0 1; 3 0; 3 1], ["no", "no", "yes", "yes"]; C = 10)
    Ralm.predict(model, [0.5 2; 4 0])
"""
svm(X, y; weights = nothing, named...) = solve_once(svm_solver(X, y; weights); named...)

"`X * w + bias` for a result of `svm`. A vector is one sample, unless there is only one feature."
function decision(model, X)
    samples = X isa AbstractVector ? reshape(X, length(model.w) == 1 ? (:, 1) : (1, :)) : X
    out = Vector{Float64}(undef, size(samples, 1))
    consume(c_matrix(samples, "X")) do matrix
        @check ccall((:ralm_svm_decision, libralm), Cint,
            (Ptr{ralm_matrix}, Ptr{Cdouble}, Csize_t, Cdouble, Ptr{Cdouble}, Csize_t),
            matrix, model.w, length(model.w), model.bias, out, length(out))
    end
    return out
end

"The label of each row of X, for a result of `svm`."
predict(model, X) = model.classes[1 .+ (decision(model, X) .> 0)]

"A reusable `qp`. `update!` takes any of its arguments, and `x` and `dual` to start from."
function qp_solver(P, q, A = nothing, lower = nothing, upper = nothing)
    rows = A === nothing ? 0 : A isa AbstractVector ? 1 : size(A, 1)
    function prepare(name, value)
        entries = vector(value, name)
        spread = value isa Real && A !== nothing && name in ("lower", "upper")
        return spread ? repeat(entries, rows) : entries
    end
    cost, low, high = prepare("q", q), prepare("lower", lower), prepare("upper", upper)
    handle = consume(c_matrix(P, "P")) do p
        consume(c_matrix(A, "A")) do a
            create(ralm_solver) do out
                ccall((:ralm_qp_new, libralm), Cint,
                    (Ptr{ralm_matrix}, Ptr{Cdouble}, Csize_t, Ptr{ralm_matrix}, Ptr{Cdouble},
                        Csize_t, Ptr{Cdouble}, Csize_t, Ptr{Ptr{ralm_solver}}),
                    p, cost, length(cost), a, low, length(low), high, length(high), out)
            end
        end
    end
    return Solver(handle, prepare, _ -> NamedTuple())
end

"""
    qp(P, q, A = nothing, lower = nothing, upper = nothing; options...)

Minimises x'Px/2 + q'x subject to lower ≤ Ax ≤ upper. P may be `nothing`, and a bound a scalar.
Returns `x`, `dual`, and the `certificate` of an infeasible or unbounded problem.

    Ralm.qp([1 0; 0 1], [0, 0], [1 1], 2).x
"""
qp(P, q, A = nothing, lower = nothing, upper = nothing; named...) =
    solve_once(qp_solver(P, q, A, lower, upper); named...)
