function style = curve_style(index)
    % CURVE_STYLE  Line properties in which any 14 curves in a row differ by colour or by marker.
    colours = [0, 114, 178; 213, 94, 0; 0, 158, 115; 204, 121, 167; 0, 0, 0; 230, 159, 0; 86, 180, 233] / 255;
    markers = 'os^dv*';
    style = {'Color', colours(mod(index - 1, 7) + 1, :), 'Marker', markers(mod(index - 1, 6) + 1), ...
             'LineStyle', '-', 'LineWidth', 1.5, 'MarkerSize', 7};
end
