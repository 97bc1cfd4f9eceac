function [array, is_matrix] = as_parameter(value, name)
    % A parameter named with one capital letter, as 'A' or 'f1.P', is a matrix; others are vectors.
    is_matrix = ~isempty(regexp(name, '(^|\.)[A-Z]$', 'once'));
    if is_matrix
        array = ralm.internal.as_matrix(value, name);
    else
        array = ralm.internal.as_entries(value, name);
    end
end
