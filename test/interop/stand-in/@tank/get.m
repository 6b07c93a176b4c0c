function value = get(rig, name)
global TANK
value = TANK.(name);
if strcmp(name, 'Frequency')
    [~, missing] = stat('fail.txt');
    if ~missing
        error('tank:board', 'The board has gone.');
    end
    value(1:3) = value(1:3) + 5 * randn(1, 3);
end
