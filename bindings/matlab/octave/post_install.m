function post_install(package)
    % Run by pkg install. Builds the MEX file in its final place, against the library beside it.
    before = addpath(package.dir);
    restore = onCleanup(@() path(before));
    ralm_build(package.dir);
end
