function rpca_figures(stack, finals, out)
    % RPCA_FIGURES  Draws three of the images with their parts, and the curves of Res.
    for index = unique(min([4, 18, 46], size(stack, 3)))
        draw_parts(stack, finals, index);
        save_figure(fullfile(out, sprintf('rpca-image-%d.png', index)));
    end
    draw_res(finals(~strcmp({finals.label}, 'auto')));
    save_figure(fullfile(out, 'rpca-res.png'));
end

function draw_parts(stack, finals, index)
    original = stack(:, :, index);
    [down, across] = size(original);
    sheet = [];
    for final = finals
        low_rank = final.L(:, :, index);
        sheet = [sheet, [original; low_rank; 128 + original - low_rank]]; %#ok<AGROW>
    end
    new_figure(1300, min(900, 110 + 1150 * size(sheet, 1) / size(sheet, 2)));
    axes('Position', [0.08, 0.09, 0.9, 0.82]);
    image(repmat(uint8(sheet), 1, 1, 3));
    axis('image');
    set(gca, 'XTick', across * (0.5:numel(finals)), 'XTickLabel', {finals.label}, 'TickLength', [0, 0], ...
        'YTick', down * (0.5:3), 'YTickLabel', {'original', 'low rank', 'sparse'});
    title(sprintf('Image %d at tolerances (1e-5, 1e-6); in the sparse part zero is mid-grey', index));
end

function draw_res(finals)
    new_figure(1200, 520);
    measures = {'iteration', 'seconds'};
    labels = {'steps', 'CPU seconds'};
    for panel = 1:2
        new_panel(1, panel);
        x = arrayfun(@(final) {final.history.(measures{panel})}, finals);
        y = arrayfun(@(final) {final.history.primal_residual}, finals);
        draw_curves(x, y, 1:numel(finals), {finals.label});
        xlabel(labels{panel});
        ylabel('Res');
    end
end
