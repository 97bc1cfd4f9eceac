function time_pd_ralm(D, driver, max_iter)
    % Runs the paper's PD-rALM in the library and in plain M code, whose svd uses LAPACK's DRIVER.
    % Prints both times, the steps and the relative distance between the two L, then Octave's BLAS.
    settings = struct('r', numel(D) / (5 * sum(abs(D(:)))), 'q_scale', 1e-6, 'gamma', 1.75, ...
                      'start_rank', 3, 'tol', 1e-4, 'tol_res', 1e-5, 'max_iter', max_iter);
    svd_driver(driver);
    start = tic();
    result = ralm.rpca(D, 'method', 'pd-ralm', 'stop', 'relchg', settings);
    library_seconds = toc(start);
    start = tic();
    [L, changes] = plain_pd_ralm(D, settings);
    plain_seconds = toc(start);

    distance = norm(result.L - L, 'fro') / norm(L, 'fro');
    assert(result.iterations == numel(changes), 'the steps are %d and %d', result.iterations, numel(changes));
    assert(max(abs(result.history.change ./ changes - 1)) < 1e-4, 'the steps differ in length');
    assert(distance < 1e-8, 'the last iterates differ by %g', distance);
    fprintf('%.6f %.6f %d %g\n%s\n', library_seconds, plain_seconds, result.iterations, distance, version('-blas'));
end
