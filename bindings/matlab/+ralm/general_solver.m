function solver = general_solver(blocks, varargin)
    % RALM.GENERAL_SOLVER  A ralm.Solver for the problem of ralm.solve.
    %   Its update takes 'b', 'lower' and 'upper'; a parameter of a function, as 'f1.weight', 's2.b'
    %   or 'g.weight'; and 'x' and 'dual' to start from.
    %
    %   Example:
    %     % A path of lasso problems, each started from the one before.
    %     fit = ralm.Function('least_squares', 'b', [1 2 3]);
    %     solver = ralm.general_solver(ralm.Block(ralm.Function('l1'), magic(3)), 'g', fit);
    %     for weight = [10 1 0.1]
    %         solver.update('f1.weight', weight);
    %         result = solver.solve();
    %         disp(result.x')
    %     end
    %
    %   See also ralm.solve, ralm.Solver.
    data = ralm.internal.parse_only(varargin, {'b', 'lower', 'upper', 'g', 'theta2'}, 0);
    g = ralm.internal.function_recipe(data.g, 'g');
    theta2 = ralm.internal.function_recipe(data.theta2, 'theta2');
    has_bounds = ~isempty(data.lower) || ~isempty(data.upper);
    if ~isempty(data.b) + has_bounds + ~isempty(g) + ~isempty(theta2) > 1
        error('ralm:input', 'give only one of b, lower and upper, g, or theta2');
    elseif isempty(data.b)
        bounds = {prepare('lower', data.lower), prepare('upper', data.upper)};
    else
        bounds = repmat({prepare('b', data.b)}, 1, 2);
    end
    is_list = iscell(blocks) || ~isscalar(blocks);
    if ~iscell(blocks)
        blocks = list(blocks);
    end
    recipes = cellfun(@block_recipe, blocks, 'UniformOutput', false);
    solver = ralm.Solver('general', [{recipes}, bounds, {g, theta2}], @prepare, @finish, is_list);
end

function cells = list(blocks)
    cells = {blocks};
    if ~isscalar(blocks)
        cells = num2cell(blocks);  % MATLAB can also hold blocks in an object array
    end
end

function recipe = block_recipe(block)
    if ~isa(block, 'ralm.Block')
        error('ralm:input', 'each block must be a ralm.Block, but one is %s', ...
              ralm.internal.describe(block));
    end
    recipe = block.recipe;
end

function [array, is_matrix] = prepare(name, value, ~)
    if strcmp(name, 'x') && iscell(value)
        parts = cellfun(@(part) ralm.internal.as_entries(part, name), value, 'UniformOutput', false);
        value = vertcat(parts{:});
    end
    [array, is_matrix] = ralm.internal.as_parameter(value, name);
end

function result = finish(result, is_list)
    for name = {'x', 'x_average'}
        if is_list && isfield(result, name{1}) && ~isempty(result.(name{1}))
            result.(name{1}) = mat2cell(result.(name{1}), result.block_sizes, 1)';
        end
    end
end
