function array = as_real(value, name)
    % Real doubles from any numeric or logical array, table or cell array. Sparse stays sparse.
    if isa(value, 'table') || isa(value, 'timetable')
        % Column by column, since joining an integer column with a double one would round.
        parts = cell(1, size(value, 2));
        for k = 1:numel(parts)
            parts{k} = ralm.internal.as_real(value{:, k}, sprintf('column %d of %s', k, name));
        end
        value = [parts{:}];
    elseif iscell(value)
        value = from_cells(value, name);
    elseif isa(value, 'gpuArray')
        value = gather(value);
    end
    if ~isnumeric(value) && ~islogical(value)
        error('ralm:input', '%s must hold numbers, but is %s', name, ralm.internal.describe(value));
    elseif ~isreal(value)
        error('ralm:input', '%s is complex, but must be real', name);
    end
    array = double(value);
    if ~issparse(array)
        array = full(array);  % Octave has compact ranges and diagonal matrices
    end
end

function array = from_cells(cells, name)
    % Numbers keep their places, vectors become rows, and matrices become the frames of a stack.
    parts = cellfun(@(part) full(ralm.internal.as_real(part, name)), cells, 'UniformOutput', false);
    if all(cellfun(@isscalar, parts(:)))
        array = reshape([parts{:}], size(parts));
        return
    end
    along = 3;
    if all(cellfun(@isvector, parts(:)))
        along = 1;
        parts = cellfun(@(part) part(:)', parts, 'UniformOutput', false);
    end
    odd = find(~cellfun(@(part) isequal(size(part), size(parts{1})), parts), 1);
    if ~isempty(odd)
        error('ralm:input', '%s is ragged: entry 1 is %s but entry %d is %s', name, ...
              ralm.internal.describe(cells{1}), odd, ralm.internal.describe(cells{odd}));
    end
    array = cat(along, parts{:});
end
