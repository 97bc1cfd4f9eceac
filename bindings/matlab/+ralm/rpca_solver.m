function solver = rpca_solver(D)
    % RALM.RPCA_SOLVER  A ralm.Solver for the problem of ralm.rpca.
    %   Its update takes new data 'D', and 'L', 'S' and 'dual' to start from.
    %
    %   Example:
    %     solver = ralm.rpca_solver(magic(8));
    %     rough = solver.solve('tol', 1e-2);
    %     fine = solver.solve('tol', 1e-8);
    %
    %   See also ralm.rpca, ralm.Solver.
    D = full(ralm.internal.as_real(D, 'D'));
    shape = size(D);
    if numel(shape) > 3
        error('ralm:input', 'D must be a matrix or a height x width x frames stack, but is %s', ...
              ralm.internal.describe(D));
    end
    solver = ralm.Solver('rpca', {reshape(D, prod(shape(1:end - 1)), shape(end))}, @prepare, @finish, shape);
end

function [array, is_matrix] = prepare(name, value, shape)
    is_matrix = false;
    array = full(ralm.internal.as_real(value, name));
    if any(strcmp(name, {'D', 'L', 'S', 'dual'})) && ~isequal(size(array), shape)
        error('ralm:input', '%s has size %s but D has size %s', ...
              name, mat2str(size(array)), mat2str(shape));
    end
end

function result = finish(result, shape)
    if numel(shape) == 3
        result.L = reshape(result.L, shape);
        result.S = reshape(result.S, shape);
        result.dual = reshape(result.dual, shape);
        result.U = reshape(result.U, [shape(1:2), size(result.U, 2)]);
    end
end
