function save_figure(file)
    % SAVE_FIGURE  Prints the current figure as a PNG file, and closes it.
    print(gcf, '-dpng', '-r100', file);
    close(gcf);
    fprintf('wrote %s\n', file);
end
