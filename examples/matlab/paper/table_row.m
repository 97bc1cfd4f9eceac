function rows = table_row(rows, varargin)
    % TABLE_ROW  Appends a line of CSV, given as to sprintf, and shows it as progress.
    rows{end + 1} = sprintf(varargin{:});
    cells = strsplit(rows{end}, ',');
    disp(sprintf('%11s ', cells{:})); %#ok<DSPSP>
end
