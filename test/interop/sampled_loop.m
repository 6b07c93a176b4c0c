function r = sampled_loop(A, B, controller, T, delay, tau, tank)
  % The loop of mtui's design commands, built another way: in state space and in z, with a filter for each level and a
  % state for each period of delay. The controller is a discrete system from every level to minus the flow.
  n = rows(A); tick = 0.01; a = 1 - exp(-tick / tau);
  periods = floor(delay / T + 1e-9); rest = max(0, delay - periods * T);

  % One period, tick by tick. The columns are the levels, the filtered levels, the older flow and the newer one.
  x = eye(n, 2 * n + 2); f = [zeros(n) eye(n) zeros(n, 2)];
  older = (1:2 * n + 2) == 2 * n + 1; newer = (1:2 * n + 2) == 2 * n + 2;
  [Ad, Bd] = held(A, B, tick);
  for k = 0:round(T / tick) - 1
    early = min(tick, max(0, rest - k * tick));
    if early < 1e-12, x = Ad * x + Bd * newer;
    elseif early > tick - 1e-12, x = Ad * x + Bd * older;
    else
      [A1, B1] = held(A, B, early); [A2, B2] = held(A, B, tick - early);
      x = A2 * (A1 * x + B1 * older) + B2 * newer;
    end
    f = f + a * (x - f);
  end
  P = [x(:, 1:end - 1); f(:, 1:end - 1); zeros(1, 2 * n + 1)]; Q = [x(:, end); f(:, end); 1];
  R = [zeros(n) eye(n) zeros(n, 1)];
  plant = @(w) R * ((exp(1i * w * T) * eye(2 * n + 1) - P) \ Q) * exp(-1i * w * T * periods);
  [Ac, Bc, Cc, Dc] = ssdata(controller);
  L = @(w) (Cc * ((exp(1i * w * T) * eye(rows(Ac)) - Ac) \ Bc) + Dc) * plant(w);

  w = logspace(-4, log10(min(20, pi / T)), 300); values = arrayfun(L, w);
  crossovers = arrayfun(@(k) fzero(@(v) abs(L(v)) - 1, w(k:k + 1)), find(diff(abs(values) > 1)));
  spare = mod(angle(arrayfun(L, crossovers)) + pi, 2 * pi);
  [~, k] = min(abs(angle(exp(1i * spare))));
  r.phaseMargin = angle(exp(1i * spare(k))) * 180 / pi; r.crossover = crossovers(k);
  r.delayMargin = min(spare ./ crossovers);
  swings = at_half_turn(L, w, T); gains = 1 ./ abs(arrayfun(L, swings)); [~, k] = min(abs(log(gains)));
  r.gainMargin = gains(k); r.phaseCrossover = swings(k);
  G = @(v) plant(v)(tank); swings = at_half_turn(G, w, T);
  [r.Ku, k] = min(1 ./ abs(arrayfun(G, swings))); r.Tu = 2 * pi / swings(k);

  loop = controller * ss(P, Q, R, zeros(n, 1), T);
  if periods > 0, loop = loop * ss(diag(ones(periods - 1, 1), -1), eye(periods, 1), flipud(eye(periods, 1))', 0, T); end
  poles = pole(feedback(loop, 1)); r.re = real(poles)'; r.im = imag(poles)';
end

function [Ad, Bd] = held(A, B, seconds)
  [Ad, Bd] = ssdata(c2d(ss(A, B, eye(rows(A)), zeros(rows(A), 1)), seconds, 'zoh'));
end

function found = at_half_turn(L, w, T)
  values = arrayfun(L, w);
  found = arrayfun(@(k) fzero(@(v) imag(L(v)), w(k:k + 1)), find(diff(imag(values) > 0) & real(values(2:end)) < 0));
  if real(L(pi / T)) < 0, found(end + 1) = pi / T; end
end
