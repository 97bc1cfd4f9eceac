function stop = print_line(line)
    % Shows a line of progress at once, although the gateway has not returned.
    fprintf('%s\n', line);
    if exist('OCTAVE_VERSION', 'builtin')
        fflush(stdout);
    else
        drawnow('limitrate', 'nocallbacks');
    end
    stop = false;
end
