function ralm_build(prefix, destination)
    % RALM_BUILD  Compiles the MEX file of the package ralm, in MATLAB or Octave.
    %   RALM_BUILD looks for the C library around this folder (a checkout after "make", an unpacked
    %   archive, an installation), then through pkg-config, then in /usr/local.
    %   RALM_BUILD(PREFIX) takes the one under PREFIX, which holds include/ralm.h.
    %   RALM_BUILD(PREFIX, DESTINATION) writes the MEX file there and not into this folder.
    %
    %   The MEX file finds the library by its full path, so build again after moving the library.
    %   This folder and DESTINATION must be on the path.
    here = fileparts(mfilename('fullpath'));
    if nargin < 1 || isempty(prefix)
        up = fileparts(fileparts(here));
        prefixes = {here, fileparts(here), up, fileparts(up), registered_prefix(), '/usr/local'};
    else
        prefixes = {absolute(char(prefix))};
    end
    if nargin < 2
        destination = here;
    end
    destination = absolute(char(destination));
    [include_dir, library_dir] = locate(prefixes);

    if mislocked('ralm_mex')
        error('ralm:build', 'a ralm.Solver is using the MEX file; clear it first');
    end
    clear('ralm_mex');
    source = fullfile(here, 'src', 'ralm_mex.cpp');
    if exist('OCTAVE_VERSION', 'builtin')
        build_in_octave(source, include_dir, library_dir, destination);
    else
        build_in_matlab(source, include_dir, library_dir, destination);
    end
    if ispc()
        % Windows has no run path, and looks beside the MEX file.
        copyfile(find_library({library_dir, fullfile(fileparts(library_dir), 'bin')}, 'ralm.dll'), destination);
    end
    rehash();
end

function build_in_octave(source, include_dir, library_dir, destination)
    % mkoctfile splits a folder's name at its spaces, except in the source and in the environment.
    flags = {'CPPFLAGS', sprintf('-I"%s"', include_dir)
             'LDFLAGS', sprintf('-L"%s" -Wl,-rpath,"%s"', library_dir, library_dir)};
    restore = cell(1, size(flags, 1));
    for k = 1:size(flags, 1)
        name = flags{k, 1};
        before = getenv(name);
        restore{k} = onCleanup(@() setenv(name, before));
        setenv(name, [flags{k, 2}, ' ', strtrim(mkoctfile('-p', name))]);
    end
    built = [tempname(), '.', mexext()];
    [output, status] = mkoctfile('--mex', '-o', built, source, ...
                                 fullfile(fileparts(source), 'octave_array.cpp'), '-lralm');
    if status ~= 0
        error('ralm:build', 'the MEX file did not compile (on Debian, install octave-dev)\n%s', output);
    end
    movefile(built, fullfile(destination, ['ralm_mex.', mexext()]));
end

function build_in_matlab(source, include_dir, library_dir, destination)
    if ispc()
        link = {find_library({library_dir}, 'ralm.dll.lib')};
    else
        link = {['-L', library_dir], '-lralm', sprintf('LDFLAGS=$LDFLAGS -Wl,-rpath,"%s"', library_dir)};
    end
    if isunix() && ~ismac()
        link = [cxx_runtime(), link];
    end
    % libut tells the gateway of Ctrl-C.
    mex('-largeArrayDims', '-outdir', destination, ['-I', include_dir], source, link{:}, '-lut');
end

function archive = cxx_runtime()
    % MATLAB loads a libstdc++ of its own, often too old for what the system's compiler emits. So the
    % MEX file carries the few parts that it needs, wherever the compiler has them as an archive.
    [~, output] = system('g++ -print-file-name=libstdc++.a');
    archive = regexp(output, '^/.*libstdc\+\+\.a$', 'match', 'lineanchors', 'dotexceptnewline');
end

function [include_dir, library_dir] = locate(prefixes)
    prefixes = prefixes(~cellfun('isempty', prefixes));
    for prefix = prefixes
        include_dir = fullfile(prefix{1}, 'include');
        folders = fullfile(prefix{1}, {'lib', 'lib64', 'lib/x86_64-linux-gnu', ...
                                       'lib/aarch64-linux-gnu', 'target/release'});
        if ~isempty(getenv('CARGO_TARGET_DIR')) && isfile(fullfile(prefix{1}, 'Cargo.toml'))
            folders = {fullfile(getenv('CARGO_TARGET_DIR'), 'release')};
        end
        for name = {'libralm.so', 'libralm.dylib', 'ralm.dll.lib', 'libralm.dll.a'}
            library_dir = fileparts(find_library(folders, name{1}));
            if ~isempty(library_dir) && isfile(fullfile(include_dir, 'ralm.h'))
                return
            end
        end
    end
    error('ralm:build', ['found no include/ralm.h with the shared library under %s; run "make" in ', ...
                         'the checkout, or call ralm_build(prefix)'], strjoin(prefixes, ', '));
end

function file = find_library(folders, name)
    % The first file of that name in those folders, or ''.
    files = fullfile(folders, name);
    files = [files(isfile(files)), {''}];
    file = files{1};
end

function prefix = registered_prefix()
    [status, output] = system('pkg-config --variable=prefix ralm 2>&1');
    prefix = '';
    if status == 0
        prefix = strtrim(output);
    end
end

function folder = absolute(folder)
    if ~isfolder(folder)
        error('ralm:build', 'there is no folder %s', folder);
    end
    [~, attributes] = fileattrib(folder);
    folder = attributes.Name;
end
