function new_panel(rows, index)
    % NEW_PANEL  Opens panel INDEX of a grid with two columns, counted row by row.
    %   It takes the place of subplot, whose labels overlap under gnuplot.
    [column, row] = ind2sub([2, rows], index);
    axes('Position', [0.5 * column - 0.41, (rows - row + 0.16) / rows, 0.385, 0.74 / rows], 'Box', 'on');
    hold('on');
end
