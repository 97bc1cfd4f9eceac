function svm_sweep(problems, name, values, tol)
    % SVM_SWEEP  Draws the cost of P-rALM and DP-rALM as NAME, 'r' or 'gamma', runs through VALUES.
    new_figure(1200, 800);
    labels = {'P-rALM', 'DP-rALM'};
    units = {'steps', 'CPU seconds'};
    for column = 1:2
        fprintf('%s for %d values of %s\n', labels{column}, numel(values), name);
        costs = measure(problems, labels{column}, name, values, tol);
        for row = 1:2
            new_panel(2, 2 * row - 2 + column);
            for k = 1:numel(problems)
                style = curve_style(k);
                plot(values, costs(k, :, row), style{:});
            end
            set(gca, 'YScale', 'log');
            if strcmp(name, 'r')
                set(gca, 'XScale', 'log', 'XLim', [values(1) / 2, 20 * values(end)]);  % with room for the legend
                xlabel('penalty r');
            else
                xlabel('relaxation \gamma');
            end
            ylabel(units{row});
            title(sprintf('%s, tol = %.0e', labels{column}, tol));
            legend(arrayfun(@(problem) {sprintf('m = %d', problem.m)}, problems));
            legend('boxoff');
        end
    end
end

function costs = measure(problems, label, name, values, tol)
    % Steps in the first page and seconds in the second, with a row for a problem.
    costs = zeros(numel(problems), numel(values), 2);
    for k = 1:numel(problems)
        for j = 1:numel(values)
            if strcmp(name, 'r')
                variants = svm_variants(problems(k), values(j), 1.8);
            else
                variants = svm_variants(problems(k), problems(k).r, values(j));
            end
            result = svm_run(problems(k), variants(strcmp({variants.label}, label)), tol);
            costs(k, j, :) = [result.iterations, result.seconds];
        end
    end
end
