function result = svm_run(problem, variant, tol)
    % SVM_RUN  Solves on one thread. A named method has the paper's start and stop rule.
    solver = ralm.svm_solver(problem.X, problem.y);
    options = [{'method', variant.method, 'C', Inf, 'tol', tol, 'threads', 1}, variant.options];
    if ~strcmp(variant.method, 'auto')
        solver.update('w', ones(size(problem.X, 2), 1), 'bias', 1);
        options = [options, {'stop', 'opt-err'}];
    end
    result = solver.solve(options{:});
    result.label = variant.label;
end
