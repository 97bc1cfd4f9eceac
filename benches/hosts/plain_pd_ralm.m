function [trial, changes] = plain_pd_ralm(D, settings)
    % The paper's PD-rALM for robust PCA in plain M code, with the options of ralm.rpca as SETTINGS.
    % Returns the last low-rank point, and the relative change of each step.
    nu = 1 / sqrt(max(size(D)));
    step = 1 / (settings.r + settings.q_scale);
    relaxation = settings.gamma;
    size_of_D = norm(D, 'fro');

    [U, sigma, V] = svd(D, 'econ');
    kept = 1:settings.start_rank;
    L = U(:, kept) * (sigma(kept, kept) * V(:, kept)');
    S = D - L;
    multiplier = L;
    violation = zeros(size(D));

    changes = zeros(settings.max_iter, 1);
    for k = 1:settings.max_iter
        shift = step * multiplier;
        [U, sigma, V] = svd(L + shift, 'econ');
        shrunk = diag(sigma) - step;
        kept = 1:nnz(shrunk > 0);
        trial = U(:, kept) * (shrunk(kept) .* V(:, kept)');
        L_change = trial - L;
        % Shrinking S + shift takes away its part within nu * step of zero.
        S_change = shift - max(min(S + shift, nu * step), -nu * step);
        changes(k) = relaxation * (norm(L_change, 'fro') + norm(S_change, 'fro')) / ...
            (norm(L, 'fro') + norm(S, 'fro') + 1);

        both = L_change + S_change;
        multiplier = multiplier - relaxation * settings.r * (violation / 2 + both);
        L = L + relaxation * L_change;
        S = S + relaxation * S_change;
        violation = violation + relaxation * both;
        if changes(k) < settings.tol && norm(violation, 'fro') < settings.tol_res * size_of_D
            break
        end
    end
    changes = changes(1:k);
end
