function entries = as_entries(value, name)
    % The entries of an array of any shape, column by column.
    array = ralm.internal.as_real(value, name);
    entries = full(array(:));
end
