function results = svm_table(problems, file)
    % SVM_TABLE  Writes the paper's Table 1. RESULTS has a row for a variant and a column for a problem.
    rows = table_row({}, 'm,Method,Iter,CPU,It_err,Opt_err,Distance,Status');
    for column = 1:numel(problems)
        problem = problems(column);
        variants = svm_variants(problem);
        for k = 1:numel(variants)
            result = svm_run(problem, variants(k), 1e-8);
            u = [result.w; result.bias];
            opt_err = max(norm([result.w; 0] - problem.A' * result.alpha), norm(min(problem.A * u - 1, 0)));
            it_err = NaN;
            if ~strcmp(result.label, 'auto')
                it_err = result.history.change(end);
            end
            rows = table_row(rows, '%d,%s,%d,%.6f,%.4e,%.4e,%.4e,%s', problem.m, result.label, ...
                             result.iterations, result.seconds, it_err, opt_err, ...
                             norm(u - problem.optimum) / norm(problem.optimum), result.status);
            results(k, column) = result; %#ok<AGROW>
        end
    end
    write_table(rows, file);
end
