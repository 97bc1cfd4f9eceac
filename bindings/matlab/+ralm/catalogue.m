function list = catalogue()
    % RALM.CATALOGUE  The catalogue of ralm.Function.
    %   RALM.CATALOGUE() prints it. LIST = RALM.CATALOGUE() returns a struct array with the fields
    %   name, formula and parameters.
    %
    %   Example:
    %     ralm.catalogue()
    names = {'name', 'formula', 'parameters'};
    entries = cell2struct(ralm.internal.call('functions', names), names, 2);
    if nargout > 0
        list = entries;
        return
    end
    for entry = entries'
        fprintf('%s(%s)\n    %s\n', entry.name, entry.parameters, entry.formula);
    end
end
