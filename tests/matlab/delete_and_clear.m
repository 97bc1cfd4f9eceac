function delete_and_clear(solver)
    % The worst that a callback can do to the solve that called it.
    delete(solver);
    clear('mex');
    clear('ralm_mex');
end
