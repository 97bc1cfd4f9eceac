function labels = predict(model, X)
    % RALM.PREDICT  The label of each row of X, in the type that the training labels had.
    %
    %   Example:
    %     model = ralm.svm([0; 1; 4; 5], [false false true true]);
    %     disp(ralm.predict(model, [-1; 6]))
    %
    %   See also ralm.svm, ralm.decision.
    X = ralm.internal.as_samples(X, model);
    labels = model.classes(ralm.internal.call('predict', {X, model.w, model.bias}));
end
