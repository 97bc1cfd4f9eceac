function known = parse_only(list, names, positional)
    % As parse, for a function that takes no names but NAMES.
    [known, rest] = ralm.internal.parse(list, names, positional);
    if ~isempty(rest)
        error('ralm:option', 'unknown argument %s; the names here are %s', ...
              rest{1, 1}, strjoin(names, ', '));
    end
end
