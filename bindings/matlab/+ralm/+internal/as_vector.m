function vector = as_vector(value, name)
    % A row, a column or a scalar as a full column of doubles.
    array = ralm.internal.as_real(value, name);
    if sum(size(array) ~= 1) > 1 && ~isempty(array)
        error('ralm:input', '%s must be a vector, but is %s', name, ralm.internal.describe(value));
    end
    vector = full(array(:));
end
