function result = solve_once(solver, options)
    % Solves with the pairs in the columns of OPTIONS, and frees the solver whatever happens.
    closer = onCleanup(@() delete(solver));
    result = solver.solve(options{:});
end
