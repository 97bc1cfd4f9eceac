"""
A convex solver that needs no tuning and proves its answers.

`rpca`, `svm` and `qp` solve those models, and `solve` takes any problem made of `Block`s. Each
takes the keywords that `options()` lists, and `monitor`: a function that sees the measures of every
step and returns `true` to stop. Each returns a named tuple with `status`, `message`, `objective`,
`gap`, `iterations`, `seconds`, `history` and the verb's own fields. Nothing is exported.

The C library is the file in `ENV["RALM_LIBRARY"]`, or else `libralm` on the loader's path.

    Ralm.rpca(ones(4, 3); tol = 1e-8, verbose = 1).rank
"""
module Ralm

using SparseArrays: SparseMatrixCSC, issparse, nnz

libralm::String = "libralm"

function __init__()
    global libralm = get(ENV, "RALM_LIBRARY", "libralm")
end

include("library.jl")
include("arrays.jl")
include("callbacks.jl")
include("solver.jl")
include("models.jl")
include("functions.jl")
include("operators.jl")
include("general.jl")

end
