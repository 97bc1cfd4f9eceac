function problem = svm_problem(points)
    % SVM_PROBLEM  The hard-margin SVM as the paper poses it, with its optimum.
    %   It minimises |w|^2/2 subject to A u >= 1, where u = [w; bias]. A row of POINTS is a label,
    %   -1 or 1, and then the features.
    problem.y = points(:, 1);
    problem.X = points(:, 2:end);
    problem.m = size(points, 1);
    problem.A = problem.y .* [problem.X, ones(problem.m, 1)];
    problem.rho = norm(problem.A)^2;
    if problem.m <= 500
        problem.r = 3e-4;
    else
        problem.r = 1e-3;
    end
    best = ralm.svm(problem.X, problem.y, 'C', Inf, 'tol', 1e-12, 'threads', 1);
    if strcmp(best.status, 'infeasible')
        error('paper:data', 'no plane separates the two classes, and the paper''s SVM needs one');
    elseif ~(best.gap < 1e-9)
        error('paper:data', 'no optimum: %s', best.message);
    end
    problem.optimum = [best.w; best.bias];
end
