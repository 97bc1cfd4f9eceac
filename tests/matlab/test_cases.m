function tests = test_cases()
    % The list that every host runs, tests/cases/cases.txt, as one test a case.
    text = fileread(fullfile(fileparts(mfilename('fullpath')), '..', 'cases', 'cases.txt'));
    lines = regexp(text, '^[^#\s].*$', 'match', 'lineanchors', 'dotexceptnewline');
    lines = regexp(lines, '\S+', 'match');
    keywords = cellfun(@(words) words{1}, lines, 'UniformOutput', false);
    tests = arrayfun(@(first, last) as_test(lines(first:last)), ...
                     find(strcmp(keywords, 'case')), find(strcmp(keywords, 'end')), 'UniformOutput', false);
    assert(~isempty(tests));
end

function test = as_test(lines)
    test = @() run_case(lines);
end

function run_case(lines)
    failure = starting_with(lines, 'error');
    try
        if isempty(failure)
            check(lines);
        else
            assert_error(@() solve_case(lines), ['ralm:', failure{1}{2}], failure{1}{3:end});
        end
    catch problem
        error('case %s: %s', lines{1}{2}, problem.message);
    end
end

function lines = starting_with(lines, varargin)
    lines = lines(cellfun(@(words) any(strcmp(words{1}, varargin)), lines));
end

function check(lines)
    [result, arrays] = solve_case(lines);
    status = starting_with(lines, 'status');
    assert(strcmp(result.status, status{1}{2}), 'the status is %s', result.status);
    if ~isempty(arrays.samples)
        result.predict = ralm.predict(result, arrays.samples);
        result.decision = ralm.decision(result, arrays.samples);
    end
    for line = starting_with(lines, 'expect')
        words = line{1};
        actual = result.(words{2});
        if iscell(actual)
            actual = vertcat(actual{:});
        end
        assert_close(actual(:)', str2double(words(4:end)), str2double(words{3}));
    end
end

function [result, arrays] = solve_case(lines)
    arrays = struct('weights', [], 'P', [], 'A', [], 'lower', [], 'upper', [], 'samples', []);
    made = struct('g', []);
    options = struct();
    blocks = {};
    for line = lines
        words = line{1};
        switch words{1}
            case {'dense', 'sparse'}
                arrays.(words{2}) = read_array(words);
            case 'function'
                made.(words{2}) = read_function(words(3:end), arrays);
            case 'block'
                A = arrays.(words{3});
                if numel(words) > 3
                    A = ralm.Operator.custom(size(A, 1), size(A, 2), @(x) A * x, @(y) A' * y);
                end
                blocks{end + 1} = ralm.Block(made.(words{2}), A); %#ok<AGROW>
            case 'option'
                options.(words{2}) = str2double(words{3});
                if isnan(options.(words{2}))
                    options.(words{2}) = words{3};
                end
            otherwise
                assert(any(strcmp(words{1}, {'case', 'update', 'status', 'expect', 'error', 'end'})));
        end
    end

    switch lines{1}{3}
        case 'rpca'
            [verb, maker, inputs] = deal(@ralm.rpca, @ralm.rpca_solver, {arrays.D});
        case 'svm'
            [verb, maker, inputs] = deal(@ralm.svm, @ralm.svm_solver, {arrays.X, arrays.y, arrays.weights});
        case 'qp'
            [verb, maker] = deal(@ralm.qp, @ralm.qp_solver);
            inputs = {arrays.P, arrays.q, arrays.A, arrays.lower, arrays.upper};
        otherwise
            [verb, maker] = deal(@ralm.solve, @ralm.general_solver);
            inputs = {blocks, 'lower', arrays.lower, 'upper', arrays.upper, 'g', made.g};
    end
    updates = starting_with(lines, 'update');
    if isempty(updates)
        result = verb(inputs{:}, options);
        return
    end
    solver = maker(inputs{:});
    for line = updates
        solver.solve(options);
        solver.update(line{1}{2}, str2double(line{1}(3:end)));
    end
    result = solver.solve(options);
end

function array = read_array(words)
    array = reshape(str2double(words(5:end)), str2double(words(3:4)));
    if strcmp(words{1}, 'sparse')
        array = sparse(array);
    end
end

function f = read_function(words, arrays)
    switch words{1}
        case 'custom_l1'
            f = ralm.Function.custom('prox', @(v, step) sign(v) .* max(abs(v) - step, 0), ...
                                     'value', @(x) sum(abs(x)));
        case 'custom_nan'
            f = ralm.Function.custom('prox', @(v, step) NaN(size(v)));
        otherwise
            words(3:2:end) = cellfun(@(name) arrays.(name), words(3:2:end), 'UniformOutput', false);
            f = ralm.Function(words{:});
    end
end
