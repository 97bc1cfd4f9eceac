function solver = svm_solver(X, y, varargin)
    % RALM.SVM_SOLVER  A ralm.Solver for the problem of ralm.svm.
    %   SOLVER = RALM.SVM_SOLVER(X, Y, WEIGHTS), where WEIGHTS is optional. Its update takes new
    %   'weights', and 'w', 'bias' and 'alpha' to start from.
    %
    %   Example:
    %     solver = ralm.svm_solver([-1; 1], [0 1]);
    %     for C = [0.1 0.2 10]
    %         model = solver.solve('C', C);
    %         fprintf('C = %g: w = %.2f\n', C, model.w);
    %     end
    %
    %   See also ralm.svm, ralm.Solver.
    data = ralm.internal.parse_only(varargin, {'weights'}, 1);
    [classes, labels] = encode(y);
    X = ralm.internal.as_matrix(X, 'X');
    if isequal(size(X), [0, 0])
        error('ralm:input', 'X is empty, but must have a row for each sample');
    elseif isequal(size(X), [1, numel(labels)])
        X = X';  % one feature
    end
    solver = ralm.Solver('svm', {X, labels, ralm.internal.as_vector(data.weights, 'weights')}, ...
                         @prepare, @finish, classes);
end

function [classes, labels] = encode(y)
    % The sorted classes in the user's type, and labels that the library can read.
    if isa(y, 'table') && size(y, 2) == 1
        y = y{:, 1};
    end
    if ischar(y) && isvector(y)
        y = y(:);  % a letter for each sample
    elseif ischar(y)
        y = cellstr(y);
    elseif iscell(y) && ~iscellstr(y) %#ok<ISCLSTR>
        y = ralm.internal.as_vector(y, 'y');
    end
    if isnumeric(y) || islogical(y)
        labels = ralm.internal.as_vector(y, 'y');
        classes = unique(full(y(:)));
        if isinteger(y) && numel(classes) == 2
            labels = double(y(:) == classes(2));  % a double cannot hold every 64-bit integer
        end
        return
    elseif ~(ischar(y) || iscell(y) || isstring(y) || isa(y, 'categorical')) || ~isvector(y)
        error('ralm:input', 'y must be a vector of labels, but is %s', ralm.internal.describe(y));
    elseif ~ischar(y) && ~iscell(y) && any(ismissing(y))
        error('ralm:input', 'y has a missing label at index %d', find(ismissing(y), 1));
    end
    [classes, ~, positions] = unique(y(:));
    labels = positions(:);
    if numel(classes) ~= 2
        % The library would quote the positions, which mean nothing to the user.
        count = sprintf('%d classes', numel(classes));
        if isscalar(classes)
            count = 'only one class';
        end
        shown = cellstr(classes(1:min(end, 3)));
        error('ralm:input', 'y has %s (%s%s), but an SVM needs exactly two', ...
              count, strjoin(shown', ', '), repmat(', ...', 1, numel(classes) > 3));
    end
end

function [vector, is_matrix] = prepare(name, value, ~)
    is_matrix = false;
    vector = ralm.internal.as_vector(value, name);
end

function result = finish(result, classes)
    result.classes = classes;
end
