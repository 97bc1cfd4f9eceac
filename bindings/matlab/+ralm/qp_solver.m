function solver = qp_solver(P, q, varargin)
    % RALM.QP_SOLVER  A ralm.Solver for the problem of ralm.qp.
    %   SOLVER = RALM.QP_SOLVER(P, Q, A, LOWER, UPPER). Its update takes 'P', 'q', 'A', 'lower' and
    %   'upper', and 'x' and 'dual' to start from.
    %
    %   Example:
    %     solver = ralm.qp_solver(eye(2), [0 0], [1 1], 2, []);
    %     first = solver.solve();
    %     solver.update('lower', 4);
    %     second = solver.solve();
    %     disp([first.x, second.x])
    %
    %   See also ralm.qp, ralm.Solver.
    data = ralm.internal.parse_only(varargin, {'A', 'lower', 'upper'}, 3);
    q = ralm.internal.as_vector(q, 'q');
    A = ralm.internal.as_matrix(data.A, 'A');
    if iscolumn(A) && size(A, 1) == numel(q)
        A = A';  % one constraint
    end
    rows = size(A, 1);
    inputs = {ralm.internal.as_matrix(P, 'P'), q, A, ...
              prepare('lower', data.lower, rows), prepare('upper', data.upper, rows)};
    solver = ralm.Solver('qp', inputs, @prepare, @(result, ~) result, rows);
end

function [array, is_matrix] = prepare(name, value, rows)
    is_matrix = any(strcmp(name, {'P', 'A'}));
    if is_matrix
        array = ralm.internal.as_matrix(value, name);
        return
    end
    array = ralm.internal.as_vector(value, name);
    if strcmp(name, 'lower') && isempty(array)
        array = -Inf(rows, 1);
    elseif strcmp(name, 'upper') && isempty(array)
        array = Inf(rows, 1);
    elseif any(strcmp(name, {'lower', 'upper'})) && isscalar(array) && rows > 1
        array = array(ones(rows, 1));
    end
end
