function stack = read_images(folder)
    % READ_IMAGES  The images of a folder in file-name order, as height x width x count.
    %   Colour becomes grey, on the scale 0 to 255. Hidden files are ignored, and other files that
    %   are no images are reported.
    if ~isfolder(folder)
        error('paper:data', 'cannot read the folder %s: there is no such folder', folder);
    end
    [images, files] = deal({});
    for name = sort(file_names(folder))
        file = fullfile(folder, name{1});
        if name{1}(1) == '.' || isfolder(file)
            continue
        elseif isempty(regexpi(file, '\.(pgm|ppm|pnm|png|jpe?g|bmp|tiff?)$', 'once'))
            fprintf(2, 'skipping %s: not named as an image\n', file);
        else
            images{end + 1} = read_grey(file); %#ok<AGROW>
            files{end + 1} = file; %#ok<AGROW>
        end
    end
    if isempty(images)
        error('paper:data', 'the folder %s holds no images', folder);
    end
    require_one_size(images, files);
    stack = cat(3, images{:});
end

function names = file_names(folder)
    if exist('readdir', 'builtin')
        names = readdir(folder)';  % Octave's dir takes brackets in the folder's name for a pattern
    else
        entries = dir(folder);
        names = {entries.name};
    end
end

function grey = read_grey(file)
    try
        lastwarn('');
        [pixels, palette] = decode(file);
        % A truncated JPEG draws only a warning.
        assert(isempty(regexpi(lastwarn(), 'premature|corrupt', 'once')), '%s', lastwarn());
    catch failure
        error('paper:data', '%s is truncated, damaged or of a kind that cannot be read: %s', file, failure.message);
    end
    if isempty(palette)
        levels = im2double(pixels);
    else
        levels = reshape(palette(double(pixels) + 1, :), [size(pixels), 3]);
    end
    levels = round(65535 * levels);
    if size(levels, 3) == 4  % cyan, magenta, yellow and black
        levels = (65535 - levels(:, :, 1:3)) .* (1 - levels(:, :, 4) / 65535);
    end
    % The weights of ITU-R BT.601, as whole numbers so that a grey pixel keeps its exact level.
    grey = (299 * levels(:, :, 1) + 587 * levels(:, :, min(2, end)) + 114 * levels(:, :, end)) / 257000;
end

function [pixels, palette] = decode(file)
    % Plain-text PGM and PPM are parsed here, since imread refuses them as some editors save them.
    id = fopen(file, 'r');
    assert(id >= 0, 'it cannot be opened');
    bytes = fread(id, [1, Inf], 'uint8');
    fclose(id);
    assert(~isequal(bytes(1:min(end, 3)), [255, 254, 80]), 'it is UTF-16 text; save it as ASCII');
    content = char(min(bytes, 127));
    kind = regexp(content(1:min(end, 5)), '^\x7f*P([23])', 'tokens', 'once');
    if isempty(kind)
        [pixels, palette] = imread(file);
        return
    end
    numbers = sscanf(regexprep(content, '^\x7f*P.|#[^\r\n]*', ' '), '%d');
    shape = [1 + 2 * strcmp(kind{1}, '3'), numbers(1:2)'];
    assert(numel(numbers) == 3 + prod(shape) && all(numbers >= 0) && all(numbers(1:3) > 0) && ...
           all(numbers(4:end) <= numbers(3)), 'its pixels do not fit its header');
    pixels = permute(reshape(numbers(4:end), shape), [3, 2, 1]) / numbers(3);
    palette = [];
end

function require_one_size(images, files)
    sizes = [cellfun('size', images, 2); cellfun('size', images, 1)]';
    [~, ~, kind] = unique(sizes, 'rows');
    odd = find(kind ~= mode(kind), 1);
    usual = find(kind == mode(kind), 1);
    if ~isempty(odd)
        error('paper:data', '%s is %d x %d pixels, but %s is %d x %d; all must have one size', ...
              files{odd}, sizes(odd, :), files{usual}, sizes(usual, :));
    end
end
