% A MATLAB or Octave script asks `ub3 serve` which beams to read. It needs no toolbox, only Java.
%
%   ub3 serve --beams 64 --policy guided --budget 20 --listen 127.0.0.1:5025
%   best = client('127.0.0.1', 5025)
function best = client(host, port)
    link = javaObject('java.net.Socket', host, int32(port));
    closer = onCleanup(@() link.close());
    lines = javaObject('java.io.BufferedReader', ...
                       javaObject('java.io.InputStreamReader', link.getInputStream()));
    replies = javaObject('java.io.PrintWriter', link.getOutputStream(), true);
    while true
        [word, rest] = strtok(char(lines.readLine()));
        switch word
            case 'READ'
                replies.println(sprintf('%.2f', read_level_db(str2double(rest))));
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

% Steer your array and read your receiver here. Beams count from 0. This stand-in peaks on beam 19.
function level_db = read_level_db(beam)
    level_db = -60 - abs(beam - 19);
end
