function write_table(rows, file)
    % WRITE_TABLE  Writes the lines that table_row has gathered.
    [id, reason] = fopen(file, 'w');
    if id < 0
        error('paper:output', 'cannot write %s: %s', file, reason);
    end
    fprintf(id, '%s\n', rows{:});
    fclose(id);
    fprintf('wrote %s\n', file);
end
