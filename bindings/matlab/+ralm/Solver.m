classdef Solver < handle
    % RALM.SOLVER  One problem with its set-up and its last point.
    %   ralm.rpca_solver, ralm.svm_solver, ralm.qp_solver and ralm.general_solver make one.
    %
    %     result = solver.solve(NAME, VALUE, ...)  solves from the last point, also after a limit or
    %                                              Ctrl-C; the options hold for this call only
    %     solver.update(NAME, VALUE, ...)          replaces data, or a part of the next start
    %     solver.reset()                           makes the next solve start cold
    %     delete(solver)                           frees it now, and not with its last reference
    %
    %   Every result is a struct with these fields, beside those of its verb:
    %     status       'solved', 'iteration_limit', 'time_limit', 'interrupted', 'infeasible',
    %                  'unbounded' or 'numerical_error'; after a limit, the point is the best so far
    %     message      what the status means here, and what to do about it
    %     objective    the objective at the returned point
    %     gap          the measure that the stop rule compares with tol
    %     iterations   the steps taken
    %     seconds      the wall time of the solve
    %     history      a struct with a column for each measure, such as gap, and a row a step
    %
    %   Example:
    %     solver = ralm.qp_solver(2, -2);
    %     first = solver.solve();
    %     solver.update('q', -6);
    %     second = solver.solve('tol', 1e-8);
    %     disp([first.x, second.x])
    %
    %   See also ralm.options.

    % Hidden and not private: after "clear functions" Octave reads this file anew, and then denies its
    % methods the private members of the solvers that are still alive.
    properties (Hidden, Transient)
        id = []         % the gateway's number for the C handle
        callbacks = {}  % the problem's function handles, in the gateway's order
        prepare         % (name, value, form) -> the array that update sends, and whether it is a matrix
        finish          % (result, form) -> the result in the user's shapes and types
        form            % what those two need; a closure over them would not outlive that clear
    end

    methods

        function self = Solver(verb, inputs, prepare, finish, form)
            if nargin < 5
                error('ralm:input', 'use ralm.rpca_solver, svm_solver, qp_solver or general_solver');
            end
            self.prepare = prepare;
            self.finish = finish;
            self.form = form;
            self.id = ralm.internal.call('new_id', {});
            self.callbacks = ralm.internal.call(verb, [{self.id}, inputs]);
        end

        function result = solve(self, varargin)
            % Solves from the last point. The options hold for this call only.
            [hooks, options] = ralm.internal.parse(varargin, {'monitor'});
            options = options(:, ~cellfun('isempty', options(2, :)));
            for k = 1:size(options, 2)
                options{2, k} = option_value(options{:, k});
            end
            % A callback may delete the solver, so nothing is read from it after the solve.
            [convert, user_form] = deal(self.finish, self.form);
            result = self.send('solve', {options, @(line) ralm.internal.print_line(line), ...
                                         watcher(hooks.monitor)});
            result = convert(result, user_form);
        end

        function update(self, varargin)
            % Replaces data, or parts of the next starting point, by name and in the order given.
            [~, pairs] = ralm.internal.parse(varargin, {});
            self.require_open();
            convert = self.prepare;
            for pair = pairs
                [array, is_matrix] = convert(pair{:}, self.form);
                if is_matrix
                    self.send('set_matrix', {pair{1}, array});
                else
                    self.send('set_vector', {pair{1}, array});
                end
            end
        end

        function reset(self)
            % Makes the next solve start cold, keeping the set-up.
            self.send('reset', {});
        end

        function delete(self)
            % Frees the solver, as soon as any running solve ends. Results stay valid.
            if ~isempty(self.id)
                % Not through the package, which Octave may already have dropped when it exits.
                [~, ~] = ralm_mex('close', {self.id}, [], {});
                self.id = [];
                self.callbacks = {};
            end
        end

    end

    methods (Hidden)

        function require_open(self)
            if isempty(self.id)
                error('ralm:input', 'the solver has been deleted, or was saved and loaded; make it again');
            end
        end

        function value = send(self, command, inputs)
            self.require_open();
            value = ralm.internal.call(command, [{self.id}, inputs], self.callbacks);
        end

    end
end

function value = option_value(name, value)
    if (isnumeric(value) || islogical(value)) && isscalar(value) && isreal(value)
        value = full(double(value));
    elseif ~(ischar(value) && isrow(value))
        error('ralm:option', 'option %s must be a number or text, but is %s', ...
              name, ralm.internal.describe(value));
    end
end

function callback = watcher(monitor)
    callback = [];
    if isa(monitor, 'function_handle')
        callback = @(step) ralm.internal.asks_to_stop(monitor, step);
    elseif ~isempty(monitor)
        error('ralm:option', 'monitor must be a function handle, but is %s', ...
              ralm.internal.describe(monitor));
    end
end
