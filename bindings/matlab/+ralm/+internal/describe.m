function text = describe(value)
    % The size and type of a value, for a message: 'a 2 x 3 complex double'.
    kind = class(value);
    if isnumeric(value) && ~isreal(value)
        kind = ['complex ', kind];
    end
    shape = sprintf('%d x ', size(value));
    text = sprintf('a %s %s', shape(1:end - 3), kind);
end
