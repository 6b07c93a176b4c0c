function value = get(rig, name)
global TANK
if any(strcmp(name, TANK.lacks))
    error('tank:property', 'Unexpected property name.');
end
value = TANK.(name);
if strcmp(name, 'Frequency')
    if is_there('fail.txt')
        error('tank:board', 'The board has gone.');
    end
    value(1:3) = value(1:3) + 5 * randn(1, 3);
    if is_there('dead.txt')
        value(3) = 0;
    end
end
if strcmp(name, 'Status') && is_there('no_board.txt')
    value = -1;
end
assignin('caller', inputname(1), rig);
