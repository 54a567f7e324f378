% A MATLAB script asks `ub3 serve` which beams to read. It needs R2020b or later, and no toolbox.
% In Octave, first run: pkg load instrument-control
%
%   ub3 serve --beams 64 --policy guided --budget 20 --listen 127.0.0.1:5025
%   best = client('127.0.0.1', 5025)
function best = client(host, port)
    link = tcpclient(host, port, 'Timeout', 60);
    while true
        [word, rest] = strtok(read_line(link));
        switch word
            case 'READ'
                write(link, uint8(sprintf('%.2f\n', read_level_db(str2double(rest)))));
            case 'WARN'
                warning('%s', rest);
            case 'BEST'
                best = sscanf(rest, '%d', 1);
                return
            otherwise
                error('ub3 serve stopped:%s', rest);
        end
    end
end

% A byte at a time, which works alike in MATLAB and in Octave.
function line = read_line(link)
    line = '';
    byte = read(link, 1);
    while ~isempty(byte) && byte ~= 10
        line(end + 1) = char(byte);
        byte = read(link, 1);
    end
end

% Steer your array and read your receiver here. Beams count from 0. This stand-in peaks on beam 19.
function level_db = read_level_db(beam)
    level_db = -60 - abs(beam - 19);
end
