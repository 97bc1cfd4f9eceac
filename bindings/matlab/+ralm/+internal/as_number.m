function number = as_number(value, name)
    % One double.
    number = full(ralm.internal.as_real(value, name));
    if ~isscalar(number)
        error('ralm:input', '%s must be one number, but is %s', name, ralm.internal.describe(value));
    end
end
