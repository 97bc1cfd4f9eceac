using SparseArrays: sparse
using Test
import Ralm

shrink(v, step) = sign.(v) .* max.(abs.(v) .- step, 0)

include("cases.jl")

@testset "input as people hold it" begin
    D = Float64[(3i + 7j * j) % 23 for i in 1:12, j in 1:5]
    expected = Ralm.rpca(D).L
    for form in (UInt8.(D), Float32.(D), sparse(D), view(D, :, :), transpose(permutedims(D)))
        @test Ralm.rpca(form).L == expected
    end
    @test Ralm.rpca(reshape(D, 4, 3, 5)).L == reshape(expected, 4, 3, 5)
    @test Ralm.rpca([1 2; 2 missing]).L == Ralm.rpca([1 2; 2 NaN]).L
    @test_throws "complex" Ralm.rpca(D .* im)
    @test_throws "ragged" Ralm.rpca([[1, 2], [3]])
    for labels in (["a", "b"], [false, true], [1, 2], [:no, :yes])
        @test Ralm.predict(Ralm.svm([-1, 1], labels), [5, -5]) == reverse(labels)
    end
end

@testset "rules and operators" begin
    v = [3, -0.5, -2]
    for f in (Ralm.Func("l1"), Ralm.Func(prox = shrink))
        @test Ralm.prox(Ralm.scaled(f, 2), v) ≈ [1, 0, 0]
        @test Ralm.prox(Ralm.translated(f, 1), v) ≈ [2, 0.5, -1]
        @test Ralm.prox(Ralm.tilted(f, 1), v) ≈ [1, -0.5, -2]
        @test Ralm.prox(Ralm.conjugate(f), v) ≈ [1, -0.5, -1]
        @test Ralm.prox(Ralm.separable([f, Ralm.Func("zero")], [2, 1]), v) ≈ [2, 0, -2]
    end
    @test Ralm.value(Ralm.Func("l1"; weight = 2), v) == 11
    A = Ralm.vstack([Ralm.operator_difference(3), [1 1 1]])
    @test Ralm.apply(A, [1, 2, 4]) == [1, 2, 7]
    @test Ralm.apply(A, [1, 0, 0]; adjoint = true) == [-1, 1, 0]
    @test any(entry -> entry.name == "l1", Ralm.catalogue())
    @test any(option -> option.name == "tol", Ralm.options())
end

@testset "callbacks and handles" begin
    A = [1 0 1; 0 1 1]
    failing = Ralm.Func(prox = (v, step) -> throw(DomainError(7)))
    @test_throws DomainError Ralm.solve(Ralm.Block(failing, A); b = 1)

    solver = Ralm.general_solver(Ralm.Block(Ralm.Func(prox = shrink), A); b = 1)
    GC.gc()
    stopped = Ralm.solve(solver; monitor = step -> step.iteration == 2)
    @test stopped.status == "interrupted"
    @test stopped.history.iteration == [1, 2]
    @test isapprox(Ralm.solve(Ralm.reset!(solver)).x, [0, 0, 1]; atol = 1e-4)
    close(solver)
    @test_throws "closed" Ralm.solve(solver)
end
