function points = read_points(file)
    % READ_POINTS  Reads a text file with a point a line: its features, and first or last its label.
    %   A label is one of two numbers. POINTS has it first, the larger as 1 and the other as -1. The
    %   rules are those of read_points.c.
    rows = read_lines(file);
    points = [];
    marks = [false, false];
    for number = 1:numel(rows)
        row = regexprep(rows{number}, '^[ "]+|[ \t"'',;|\x1a]+$', '');
        if isempty(row) || row(1) == '#'
            continue
        end
        if isempty(points)
            candidates = sprintf(';\t|, ');
            separator = candidates(find(ismember(candidates, [row, ' ']), 1));
        end
        [values, fields] = read_row(row, separator);
        if isempty(points) && is_header(values)
            continue
        end
        bad = find(isnan(values), 1);
        marks = marks | [separator ~= ',' && any(row == ','), any(row == '.')];
        if ~isempty(bad)
            error('paper:data', '%s, line %d: field %d is ''%s'', not a number', ...
                  file, number, bad, fields{bad}(1:min(end, 40)));
        elseif ~isempty(points) && numel(values) ~= size(points, 2)
            error('paper:data', '%s, line %d: %d fields, but the first point has %d', ...
                  file, number, numel(values), size(points, 2));
        elseif all(marks)
            error('paper:data', '%s, line %d: numbers have both '','' and ''.''; keep one decimal mark', file, number);
        end
        points(end + 1, :) = values; %#ok<AGROW>
    end
    if size(points, 2) < 2
        error('paper:data', '%s has no lines of a label and features', file);
    end
    points = labels_first(points, file);
end

function rows = read_lines(file)
    % Numbers are ASCII, so dropping the byte-order mark and the zero bytes is all that UTF-16 needs.
    [id, reason] = fopen(file, 'r');
    if id < 0
        error('paper:data', 'cannot read %s: %s', file, reason);
    end
    bytes = fread(id, [1, Inf], 'uint8');
    fclose(id);
    bytes = bytes(bytes ~= 0 & cumsum(~ismember(bytes, [0, 239, 187, 191, 254, 255])) > 0);
    bytes(bytes > 127) = '?';
    rows = regexp([char(bytes(:)'), newline], '\r\n|\r|\n', 'split');
end

function [values, fields] = read_row(row, separator)
    % A value is NaN unless its field is a finite decimal number. The decimal mark may be a comma.
    fields = regexprep(regexp(row, ['[', separator, ']'], 'split'), '^[ \t"'']+|[ \t"'']+$', '');
    if separator == ' '
        fields = fields(~cellfun('isempty', fields));
    end
    values = str2double(strrep(fields, ',', '.'));
    is_decimal = ~cellfun('isempty', regexp(fields, '^[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?$', 'once'));
    values(~is_decimal | isinf(values)) = NaN;
end

function answer = is_header(values)
    % A title or a header is mostly words, or counts the columns from 0 as pandas does.
    answer = (isnan(values(1)) && mean(isnan(values)) > 0.5) || isequal(values, 0:max(2, numel(values) - 1));
end

function points = labels_first(points, file)
    found = unique(points(:, 1), 'stable');
    if isscalar(found)
        error('paper:data', '%s: the first column has only the value %g', file, found);
    elseif numel(found) > 2
        if any(found(1) == [0, 1]) && all(diff(points(:, 1)) == 1)
            error('paper:data', '%s: the first column numbers the rows; remove it', file);
        elseif numel(unique(points(:, end))) ~= 2
            error('paper:data', ['%s: the first or the last column must hold two labels; ', ...
                                 'the first has %g, %g and %g'], file, found(1:3));
        end
        points = circshift(points, 1, 2);
    end
    points(:, 1) = 2 * (points(:, 1) == max(points(:, 1))) - 1;
end
