function variants = svm_variants(problem, r, relaxed)
    % SVM_VARIANTS  The fourteen variants of Table 1, and auto, each with a label and its options.
    %   SVM_VARIANTS(PROBLEM, R, GAMMA) takes another penalty and relaxation for the paper's methods.
    if nargin < 2
        [r, relaxed] = deal(problem.r, 1.9);
    end
    [m, rho] = deal(problem.m, problem.rho);
    primal_first = {'r', r, 'tau', r * (rho + 0.1)};
    dual_first = {'r', r, 'q_scale', r * (rho + 0.1), 's', 1e-3};
    steps = {'tau', 2 / sqrt(0.75 * rho), 'sigma', 0.499 / sqrt(0.75 * rho)};
    rows = {'P-rALM', 'p-ralm', [primal_first, {'gamma', relaxed}]
            'P-rALM S1', 'p-ralm', [primal_first, {'relaxation', 's1'}]
            'P-rALM S2', 'p-ralm', [primal_first, {'relaxation', 's2'}]
            'P-rALM S3', 'p-ralm', [primal_first, {'relaxation', 's3'}]
            'DP-rALM', 'dp-ralm', [dual_first, {'gamma', relaxed}]
            'DP-rALM S1', 'dp-ralm', [dual_first, {'relaxation', 's1'}]
            'DP-rALM S2', 'dp-ralm', [dual_first, {'relaxation', 's2'}]
            'DP-rALM S3', 'dp-ralm', [dual_first, {'relaxation', 's3'}]
            'N-PDHG1', 'n-pdhg1', [primal_first, {'gamma', relaxed}]
            'N-PDHG2', 'n-pdhg2', {'r', r * rho, 'tau', 1 / r + 0.1, 'gamma', relaxed}
            'I-IDL-ALM', 'i-idl-alm', {'beta', 0.004, 'tau', 0.75, 'r', 0.004 * rho + 0.1}
            'C-PPA', 'c-ppa', {'r', m / 8.5, 's', 1.01 * rho * 8.5 / m, 'gamma', 1.9}
            'G-PDA', 'g-pda', [steps, {'alpha', 0.5}]
            'G-PDHG', 'g-pdhg', steps
            'auto', 'auto', {}};
    variants = cell2struct(rows, {'label', 'method', 'options'}, 2);
end
