function stack = street_scene()
    % STREET_SCENE  The generated scene of examples/c/images.c, as height x width x frames.
    %   Three fixed layers, each with its own light, make a background of rank 3. Two walkers and a
    %   ball cross it.
    [x, y] = meshgrid(0:159, 0:119);
    roof = 22 + 12 * mod(floor(x / 32) * 2, 3);
    sky = y < roof;
    panes = ~sky & y < 76 & mod(x, 16) >= 5 & mod(x, 16) < 11 & mod(y - roof, 14) >= 5 & mod(y - roof, 14) < 12;
    daylight = 105 + 14 * mod(floor(x / 32), 3);
    daylight(panes) = 45;
    daylight(y >= 84) = 85;
    daylight(y >= 101 & y < 104 & mod(x, 24) < 14) = 200;
    daylight(sky) = 215 - y(sky);
    walker = @(u, v) hypot((x - u) / 5, (y - v) / 13) < 1 | hypot(x - u, y - v + 17) < 4;

    stack = zeros([size(x), 60]);
    for k = 1:60
        t = (k - 1) / 59;
        frame = daylight * (0.85 + 0.2 * cos(5 * t)) + ~sky .* (35 * (x / 160 - 0.5) * sin(9 * t)) + panes * (150 * t);
        frame(hypot(x - 10 - 140 * t, y - 75 + 60 * abs(sin(8 * t))) < 5) = 255;
        frame(walker(168 - 176 * t, 100)) = 240;
        frame(walker(-8 + 176 * t, 88)) = 15;
        stack(:, :, k) = frame;
    end
end
