function draw_curves(x, y, styles, labels)
    % DRAW_CURVES  Draws each y{k} against x{k} on a log scale, with a legend.
    %   Markers are few and staggered, so that curves which coincide all show.
    for k = 1:numel(x)
        style = curve_style(styles(k));
        plot(x{k}, max(y{k}, eps), style{:}, 'Marker', 'none', 'LineWidth', 1);
    end
    handles = cell(size(x));
    for k = 1:numel(x)
        style = curve_style(styles(k));
        marked = ceil(((0:3) + k / (numel(x) + 1)) / 4 * numel(x{k}));
        % A NaN after each marker breaks the line, which then shows only in the legend.
        apart = @(values) reshape([values(marked)'; nan(1, 4)], 1, []);
        handles{k} = plot(apart(x{k}), apart(y{k}), style{:});
    end
    set(gca, 'YScale', 'log');
    legend([handles{:}], labels);
    legend('boxoff');
end
