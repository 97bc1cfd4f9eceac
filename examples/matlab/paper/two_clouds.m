function points = two_clouds(count)
    % TWO_CLOUDS  Two normal clouds in the plane, the same as those of two_clouds.c.
    %   A row is a label, -1 or 1, and then two coordinates.
    uniform = zeros(2, count);
    state = 123456789;
    for k = 1:2 * count
        % The generator of Park and Miller, whose products are exact in a double.
        state = mod(48271 * state, 2147483647);
        uniform(k) = state / 2147483647;
    end
    radius = 1.25 * sqrt(-2 * log(uniform(1, :)'));
    turn = 2 * pi * uniform(2, :)';
    second = 2 * (0:count - 1)' >= count;
    % Rounding hides the last bits, in which maths libraries differ.
    points = [1 - 2 * second, round(1e6 * (7.5 * second + radius .* [cos(turn), sin(turn)])) / 1e6];
end
