function matrix = as_matrix(value, name)
    % A dense or sparse matrix of doubles.
    matrix = ralm.internal.as_real(value, name);
    if ~ismatrix(matrix)
        error('ralm:input', '%s must be a matrix, but is %s', name, ralm.internal.describe(value));
    end
end
