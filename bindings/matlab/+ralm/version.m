function text = version()
    % RALM.VERSION  The version of the library, as 'major.minor.patch'.
    %
    %   Example:
    %     disp(ralm.version())
    text = ralm.internal.call('version', {});
end
