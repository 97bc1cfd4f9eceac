function assert_close(actual, expected, tol)
    % Both have one size, and each entry is within TOL of its match.
    assert(isequal(size(actual), size(expected)), 'the size is %s, not %s', ...
           mat2str(size(actual)), mat2str(size(expected)));
    assert(all(abs(actual(:) - expected(:)) <= tol), 'got %s, not %s', ...
           mat2str(actual(:)', 9), mat2str(expected(:)', 9));
end
