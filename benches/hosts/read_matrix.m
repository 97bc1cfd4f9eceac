function D = read_matrix(file, rows)
    % The matrix that timer.c wrote.
    stream = fopen(file, 'r');
    D = fread(stream, [rows, Inf], 'double');
    fclose(stream);
end
