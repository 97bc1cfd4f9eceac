function problem = assert_error(action, identifier, varargin)
    % ACTION raises an error with this identifier, whose message contains each further argument.
    try
        action();
    catch problem
        assert(strcmp(problem.identifier, identifier), 'got %s, not %s: %s', ...
               problem.identifier, identifier, problem.message);
        for word = varargin
            assert(any(strfind(problem.message, word{1})), '"%s" lacks "%s"', problem.message, word{1});
        end
        return
    end
    error('%s raised no error', func2str(action));
end
