function svm_figures(problems, results, out, reduced)
    % SVM_FIGURES  Draws the figures of the SVM, given the results of svm_table.
    penalties = [1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2];
    relaxations = [0.3, 0.6, 1, 1.3, 1.6, 1.8, 1.9, 1.95];
    tolerances = 10.^(-2:-2:-10);
    if reduced
        [penalties, relaxations, tolerances] = deal([3e-4, 1e-3], [1, 1.9], [1e-2, 1e-4]);
    end

    svm_sweep(problems, 'r', penalties, 1e-2);
    save_figure(fullfile(out, 'svm-r.png'));
    svm_sweep(problems(1:3:end), 'gamma', relaxations, 1e-8);
    save_figure(fullfile(out, 'svm-gamma.png'));
    for k = unique([1, numel(problems)])
        if size(problems(k).X, 2) == 2
            draw_lines(problems(k), results(1:end - 1, k));
            save_figure(fullfile(out, sprintf('svm-lines-%d.png', problems(k).m)));
        else
            disp('The separating lines are drawn only for points with two features.');
        end
    end
    draw_opt_err(problems(end), results(1:end - 1, end));
    save_figure(fullfile(out, 'svm-opt-err.png'));
    draw_tolerances(problems(end), tolerances);
    save_figure(fullfile(out, 'svm-tolerances.png'));
end

function draw_lines(problem, results)
    new_figure(900, 680);
    hold('on');
    [X, positive] = deal(problem.X, problem.y > 0);
    plot(X(positive, 1), X(positive, 2), '+', 'Color', [0.35, 0.35, 0.35], 'MarkerSize', 4);
    plot(X(~positive, 1), X(~positive, 2), 'o', 'Color', [0.55, 0.55, 0.55], 'MarkerSize', 3);
    middle = (min(X) + max(X)) / 2;
    reach = 0.55 * max(max(X) - min(X));
    for k = 1:numel(results)
        % The lines coincide, so each has its marker at a place of its own.
        w = results(k).w';
        nearest = middle - (middle * w' + results(k).bias) / norm(w)^2 * w;
        along = [-2; 1.8 * (k - 0.5) / numel(results) - 0.9; 2] * reach;
        ends = nearest + along * [w(2), -w(1)] / norm(w);
        style = curve_style(k);
        plot(ends(:, 1), ends(:, 2), style{:}, 'LineWidth', 1);
    end
    axis([middle(1) + [-reach, reach], middle(2) + [-reach, reach]], 'square');
    box('on');
    legend([{'label 1', 'label -1'}, {results.label}], 'Location', 'eastoutside');
    legend('boxoff');
    xlabel('x_1');
    ylabel('x_2');
    title(sprintf('Separating lines, m = %d', problem.m));
end

function draw_opt_err(problem, results)
    % Four panels on the same axes, since the curves oscillate and would hide each other in one.
    new_figure(1200, 800);
    families = {1:4, 5:8, [9, 10, 12], [11, 13, 14]};
    for panel = 1:4
        new_panel(2, panel);
        family = results(families{panel});
        x = arrayfun(@(result) {result.history.iteration}, family);
        y = arrayfun(@(result) {result.history.gap}, family);
        draw_curves(x, y, families{panel}, {family.label});
        axis([0, 1.03 * max([results.iterations]), 1e-9, 1e1]);
        set(gca, 'YTick', 10.^(-8:2:0));
        xlabel(sprintf('steps, m = %d', problem.m));
        ylabel('Opt_err', 'Interpreter', 'none');
    end
end

function draw_tolerances(problem, tolerances)
    variants = svm_variants(problem);
    for t = numel(tolerances):-1:1
        fprintf('All variants at tol = %.0e\n', tolerances(t));
        results(:, t) = arrayfun(@(variant) svm_run(problem, variant, tolerances(t)), variants);
    end
    new_figure(1200, 560);
    measures = {'iterations', 'seconds'};
    labels = {'steps', 'CPU seconds'};
    for panel = 1:2
        new_panel(1, panel);
        for t = 1:numel(tolerances)
            style = curve_style(t);
            plot([results(:, t).(measures{panel})], 1:numel(variants), style{:}, 'LineStyle', 'none');
        end
        set(gca, 'XScale', 'log', 'YDir', 'reverse', 'YLim', [0, numel(variants) + 1], ...
            'YTick', 1:numel(variants), 'YTickLabel', {variants.label});
        if panel == 1
            xlim([1, 3 * max([results.iterations])]);  % auto takes a few steps, which leaves room for the legend
            legend(arrayfun(@(tol) {sprintf('tol = %.0e', tol)}, tolerances), 'Location', 'northwest');
            legend('boxoff');
        end
        xlabel(sprintf('%s, m = %d', labels{panel}, problem.m));
    end
end
