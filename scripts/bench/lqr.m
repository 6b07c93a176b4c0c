% What "mtui sim lqr" does, as a student would write it: the manual's LQR, and 600 s of the three tanks from empty.
pkg load control
C = [1.0057e-4; 1.1963e-4; 9.8008e-5];
area = @(h) 0.035 * [0.25; 0.1 + 0.345 * h(2) / 0.35; sqrt(0.364^2 - (0.35 - h(3))^2)];
q0 = C(3) * sqrt(0.15);
h0 = (q0 ./ C) .^ 2;
S = area(h0);
slope = q0 ./ (2 * h0);
K = lqr(diag(-slope ./ S) + diag(slope(1:2) ./ S(2:3), -1), [1 / S(1); 0; 0], eye(3), 1.5e7);
out = @(h) C .* sqrt(max(h, 0));
rate = @(t, h) ([min(max(q0 - K * (h - h0), 0), 1.28e-4); out(h)(1:2)] - out(h)) ./ area(h);
[t, h] = ode45(rate, 0:0.1:600, [0; 0; 0]);
disp(t(find(any(abs(h - h0') > 0.002, 2), 1, 'last')));
