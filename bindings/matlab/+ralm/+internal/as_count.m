function count = as_count(value, name)
    % A size: one whole number that is not negative.
    count = ralm.internal.as_number(value, name);
    if ~(count >= 0 && count <= flintmax && count == round(count))
        error('ralm:input', '%s must be a whole number from 0 to 2^53, but is %g', name, count);
    end
end
