function finals = rpca_table(stack, tolerances, file)
    % RPCA_TABLE  Writes the paper's Table 2 for a height x width x count stack of images.
    %   TOLERANCES are the values of eps1. FINALS has each method's result at 1e-5, for the figures.
    D = reshape(permute(stack, [2, 1, 3]), [], size(stack, 3));  % pixels row by row, as in C
    variants = rpca_variants(D);
    fprintf('Finding the optimum for %d images of %d pixels\n', size(D, 2), size(D, 1));
    optimum = ralm.rpca(D, 'tol', 1e-10, 'threads', 1);
    fprintf('Objective %.10g, proved to a gap of %.1e\n', optimum.objective, optimum.gap);

    finals = [];
    rows = table_row({}, 'eps1,eps2,Method,Iter,Rank,CPU,RelChg,Res,Distance,Excess,Status');
    for tol = tolerances
        for variant = variants'
            [result, measures] = solve(D, variant, tol);
            rows = table_row(rows, '%.0e,%.0e,%s,%d,%d,%.3f,%.4e,%.4e,%.4e,%.4e,%s', tol, tol / 10, ...
                             variant.label, result.iterations, result.rank, result.seconds, measures, ...
                             norm(result.L - optimum.L, 'fro') / norm(optimum.L, 'fro'), ...
                             result.objective / optimum.objective - 1, result.status);
            if tol == 1e-5
                low_rank = permute(reshape(result.L, size(stack, 2), size(stack, 1), []), [2, 1, 3]);
                final = struct('label', variant.label, 'history', result.history, 'L', low_rank);
                finals = [finals, final]; %#ok<AGROW>
            end
        end
    end
    write_table(rows, file);
end

function variants = rpca_variants(D)
    % The paper's parameters for the first three methods; docs/paper.md explains the others.
    mu = numel(D) / (4 * sum(abs(D(:))));
    r = 0.8 * mu;
    rows = {'PD-rALM', 'pd-ralm', {'r', r, 'q_scale', 1e-6, 'gamma', 1.75}
            'DP-rALM', 'dp-ralm', {'r', r, 'q_scale', 1.001 * r, 's', 1e-4, 'gamma', 1.75}
            'ADMM', 'admm', {'r', mu}
            'DP-BALM', 'dp-balm', {'beta', mu, 'delta', 0.1 / mu, 'gamma', 1.9}
            'PDHG', 'pdhg', {'tau', 1 / mu, 'sigma', 0.69 * mu, 'theta', 0.8}
            'G-PDHG', 'g-pdhg', {'tau', 1 / mu, 'sigma', 0.6 * mu}
            'G-PDA', 'g-pda', {'tau', 1 / mu, 'sigma', 0.6 * mu, 'alpha', 0.5}
            'auto', 'auto', {}};
    variants = cell2struct(rows, {'label', 'method', 'options'}, 2);
end

function [result, measures] = solve(D, variant, tol)
    % A named method has the paper's start and stop rule, whose MEASURES are RelChg and Res.
    options = [{'method', variant.method, 'threads', 1}, variant.options];
    if strcmp(variant.method, 'auto')
        result = ralm.rpca(D, options{:}, 'tol', tol / 10);
        measures = [NaN, NaN];
    else
        result = ralm.rpca(D, options{:}, 'start_rank', 3, 'stop', 'relchg', 'tol', tol, 'tol_res', tol / 10);
        measures = [result.history.change(end), result.history.primal_residual(end)];
    end
end
