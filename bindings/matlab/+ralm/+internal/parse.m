function [known, rest] = parse(list, names, positional)
    % Reads arguments: up to POSITIONAL unnamed ones, then name-value pairs and structs in any mix.
    % KNOWN has a field for each of NAMES, [] if absent; the unnamed ones fill the first of them.
    % REST has a column for each other pair, the name above the value. A later pair wins.
    known = cell2struct(cell(numel(names), 1), names(:), 1);
    rest = cell(2, 0);
    k = 1;
    while nargin > 2 && k <= min(positional, numel(list)) && ~is_text(list{k}) && ~isstruct(list{k})
        known.(names{k}) = list{k};
        k = k + 1;
    end
    while k <= numel(list)
        item = list{k};
        if isstruct(item) && isscalar(item)
            rest = [rest, [fieldnames(item), struct2cell(item)]']; %#ok<AGROW>
        elseif is_text(item) && k < numel(list)
            k = k + 1;
            rest(:, end + 1) = [{char(item)}; list(k)]; %#ok<AGROW>
        elseif is_text(item)
            error('ralm:option', '%s has no value; give name-value pairs or a struct', char(item));
        elseif ~isempty(item)
            error('ralm:option', 'expected a name or a struct of options, but found %s', ...
                  ralm.internal.describe(item));
        end
        k = k + 1;
    end
    is_known = false(1, size(rest, 2));
    for k = 1:size(rest, 2)
        if isstring(rest{2, k}) && isscalar(rest{2, k})
            rest{2, k} = char(rest{2, k});
        end
        is_known(k) = isfield(known, rest{1, k});
        if is_known(k)
            known.(rest{1, k}) = rest{2, k};
        end
    end
    rest = rest(:, ~is_known);
end

function answer = is_text(value)
    answer = (ischar(value) && isrow(value)) || (isstring(value) && isscalar(value));
end
