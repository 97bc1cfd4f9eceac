function time_rpca(D)
    % Times robust PCA from Octave, as timer.c does from C.
    while ~isempty(fread(stdin, 1))
        start = tic();
        result = ralm.rpca(D);
        line = sprintf('%.6f %d %.17g', toc(start), result.iterations, result.objective);
        clear('result');
        disp(line);
        fflush(stdout);
    end
end
