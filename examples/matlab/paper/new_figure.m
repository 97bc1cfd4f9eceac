function new_figure(across, down)
    % NEW_FIGURE  Opens a hidden figure that save_figure will print at this size in pixels.
    figure('Visible', 'off', 'PaperUnits', 'inches', 'PaperPosition', [0, 0, across, down] / 100, ...
           'DefaultAxesFontSize', 11);
end
