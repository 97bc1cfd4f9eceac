function kilobytes = resident_kilobytes()
    % The memory that this process holds, on Linux.
    kilobytes = str2double(regexp(fileread('/proc/self/status'), 'VmRSS:\s*(\d+)', 'tokens', 'once'));
end
