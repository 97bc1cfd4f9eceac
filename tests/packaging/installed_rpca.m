D = ones(400, 9);
D(78) = 10;
result = ralm.rpca(D);
assert(strcmp(result.status, 'solved') && abs(result.objective - 60.45) < 1e-3);
