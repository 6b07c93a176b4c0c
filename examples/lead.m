function [out, memory] = lead(s, c, memory)
% A lead compensator on the setpoint's tank, as a difference equation.
% Try: mtui sim lead.m --period 0.5 --param zero=60

if nargin == 0
    out.aim = 'tank';
    out.params = struct('gain', 3e-4, 'zero', 80, 'pole', 10);
    return;
end

e = c.setpoint(c.tank) - s.levels(c.tank);
if isempty(memory)
    memory = e;
end
memory = memory + (1 - exp(-c.dt / c.params.pole)) * (e - memory);
ahead = memory + c.params.zero / c.params.pole * (e - memory);

out.flow = c.flow + c.params.gain * ahead;
out.signals = struct('error', e, 'ahead', ahead);
end
