function test_catmood()
  options_and_errors();
  arrays();
  callbacks();
  fields();
  restart_with_fields();
  formulas_and_tables();
  long_formulas();
  stretched_sphere();
  coefficients();
  real_gas();
  alfven_wave();
  blocks();
  rows();
  hosts_block();
  boxes_of_averages();
  checkpoints();
  watching();
  stale_handles();
  interrupts();
end

function refused(call, identifier, words)
  try
    call();
  catch failure
    assert(strcmp(failure.identifier, identifier) && ~isempty(strfind(failure.message, words)), failure.message);
    return
  end
  error('the call was not refused');
end

function solver = sod(cells, varargin)
  solver = CatMood('euler', cells, -1, 1, varargin{:});
  left = solver.centres() < 0;
  solver.set_state([1; 0; 1] * left + [0.125; 0; 0.1] * ~left, 'primitive');
end

function options_and_errors()
  s = sod(100, 'order', int8(4), 'boundary', 'wall', 'inflow_x_lower', [1, 0, 1], 'cfl', 0.5);
  assert(isequal({s.get('order'), s.get('boundary'), s.get('inflow_x_lower'), s.get('cfl')}, {4, 'wall', [1, 0, 1], 0.5}));
  refused(@() s.set('gama', 1.3), 'catmood:option', 'did you mean ''gamma''?');
  refused(@() s.set('thread_safe', true), 'catmood:option', 'threads');
  refused(@() s.set_state(ones(100, 3)), 'catmood:argument', 'size');
  refused(@() s.set_state(1i * ones(3, 100)), 'catmood:argument', 'real');
  refused(@() s.set_state(-ones(3, 100)), 'catmood:state', 'density -1 in cell 0');
  refused(@() CatMood('euler', 2.5, 0, 1), 'catmood:argument', 'whole');
  s.step();
  restarted = CatMood('euler', 100, -1, 1, s.options());
  restarted.set_state(s.get_state());
  restarted.advance(0.2);
  s.advance(0.2);
  assert(isequal(restarted.get_state(), s.get_state()) && any(s.flags()) && isequal(s.flags() ~= 0, s.orders() < 4));
  assert(~isempty(regexp(CatMood.version(), '^\d+\.\d+\.\d+$', 'once')) && ~isempty(strfind(get_help_text('CatMood'), 'solver')));
end

function arrays()
  s = CatMood('advection', [7, 5], 0, [7, 1], 'speed_y', 0);
  values = (1:7)' + 100 * (0:4);
  s.set_state(values);
  assert(isequal(squeeze(s.get_state()), values) && isequal(size(s.flags()), [7, 5]));
  assert(isequal(s.centres(1), 0.5:6.5) && numel(s.centres(2)) == 5);
  refused(@() s.set_state(values'), 'catmood:argument', 'size');
end

function f = failing_flux(u, calls)
  calls('count') = calls('count') + 1;
  if calls('count') == 5
    error('mine:fifth', 'the fifth call');
  end
  f = u;
end

function callbacks()
  exact = @(x, t) exp(x + t) * [2, 3];
  calls = containers.Map({'count'}, {0});
  s = CatMood('custom', 20, 0, 1, 'components', 2, 'boundary', 'callback');
  s.set_flux(@(u, axis) failing_flux(u, calls), @(left, right, axis) deal(axis, axis));
  s.set_source(@(u, x, t) u + exact(x, t));
  s.set_boundary(@(u, x, t, side) exact(x, t));
  s.set_admissible(@(u) u(:, 1) > 0);
  s.set_watch(@(u) sum(u, 2));
  refused(@() s.set_state(-ones(2, 20)), 'catmood:state', 'inadmissible');
  start = exact(s.centres()', 0)';
  s.set_state(start);
  refused(@() s.advance(1), 'mine:fifth', 'the fifth call');
  assert(isequal(s.get_state(), start));
  s.advance(1);
  assert(max(max(abs(s.get_state() - exp(1) * start))) < 1e-7);
  refused(@() s.advance(2, @(time, dt, steps) time > 1.2), 'catmood:cancelled', 'monitor');
  refused(@() s.advance(2, @(time, dt, steps) s.step()), 'catmood:busy', 'own callbacks');
  s.set_source(@(u, x, t) u');
  refused(@() s.step(), 'catmood:callback', 'the source callback must return');
  s.set_source([]);
  assert(s.step() > 0);
end

% The bed has steps of a quarter, some of which stand above the surface at 1.
function [solver, bed] = lake(varargin)
  bed = mod(3 * (0:6)' + 5 * (0:4), 7) / 4;
  solver = CatMood('shallow_water', [7, 5], 0, [7, 5], 'boundary', 'wall', varargin{:});
  solver.set_state([1; 0; 0] .* shiftdim(max(1 - bed, 0), -1));
end

function state = after(solver, time)
  solver.advance(time);
  state = solver.get_state();
end

function fields()
  [s, bed] = lake();
  still = s.get_state();
  s.set_field('bed', bed);
  spoilt = @(value) subsasgn(bed, substruct('()', {7, 3}), value);
  refused(@() s.set_field('bed', bed'), 'catmood:argument', 'the field ''bed'' has the size [5 7]');
  refused(@() s.set_field('bed', bed(1:0)), 'catmood:argument', 'the field ''bed'' has the size [1 0]');
  refused(@() s.set_field('bed', spoilt(NaN)), 'catmood:argument', '''bed'' cannot be NaN in cell (6, 2)');
  refused(@() s.set_field('manning', spoilt(-1)), 'catmood:argument', '''manning'' cannot be -1 in cell (6, 2)');
  refused(@() s.set_field('potential', bed), 'catmood:argument', 'reads no field ''potential''');
  refused(@() s.set_field('coefficients', ones(2, 7, 5)), 'catmood:argument', 'reads no field ''coefficients''');
  refused(@() s.get_field('coefficients'), 'catmood:argument', 'reads no field ''coefficients''');
  refused(@() s.get_field('manning'), 'catmood:notReady', '''manning'' is not set');
  assert(isequal(s.get_field('bed'), reshape(bed, 1, 7, 5)));
  assert(after(s, 5), still, 1e-13);

  s = lake();
  s.set_field('bed', bed);
  s.set_field('bed', []);
  refused(@() s.get_field('bed'), 'catmood:notReady', '''bed'' is not set');
  assert(isequal(after(s, 1), after(lake(), 1)));
  values = reshape(sqrt(1:105), 3, 7, 5);
  s.set_field('Equilibrium', values);
  assert(isequal(s.get_field('equilibrium'), values));
end

function restart_with_fields()
  [river, bed] = lake('boundary_x_lower', 'discharge', 'discharge_x_lower', 0.5, 'boundary_x_upper', 'level', 'level_x_upper', 1);
  river.set_field('bed', bed);
  river.set_field('manning', 0.03 * ones(7, 5));
  river.advance(1);
  restarted = CatMood('shallow_water', [7, 5], 0, [7, 5], river.options());
  restarted.set_state(river.get_state());
  restarted.set_field('bed', river.get_field('bed'));
  restarted.set_field('manning', river.get_field('manning'));
  water = after(river, 2);
  assert(isequal(after(restarted, 2), water) && max(water(2, :)) > 0.1);
end

function restarted = restart(solver, equation)
  restarted = CatMood(equation, solver.get('cells'), 0, 1, solver.options());
  restarted.set_state(solver.get_state());
  for name = regexp(solver.get('tables'), '\w+', 'match')
    [x, y] = solver.get_table(name{1});
    restarted.set_table(name{1}, x, y);
  end
end

function formulas_and_tables()
  lines = char('variables = p, v  # pressure and velocity', 'flux_x = v, p');
  s = CatMood('custom', 32, 0, 1, 'boundary', 'periodic', 'system', lines, 'source', {'rate(t)', 0.5});
  s.set_table('rate', [0; 0.25], int8([0, 1]));
  s.set_state([1; 1] * sin(2 * pi * s.centres()));
  refused(@() s.set_table('rate', [0, 1], 1), 'catmood:argument', 'one length');
  refused(@() s.set_table('rate', [0, 1]), 'catmood:argument', 'one length');
  refused(@() s.set_table('rate', [1, 3; 2, 4], 1:4), 'catmood:argument', 'one length');
  refused(@() s.set_table('rate', [1, 0], [1, 2]), 'catmood:argument', 'must rise');
  refused(@() s.set('source', {'t', [1, 2]}), 'catmood:option', 'a formula or one real number');
  refused(@() s.set('source', @(u, x, t) u), 'catmood:option', 'set_source');
  refused(@() s.set('source', sprintf('a = 1\n  0, a * / 2')), 'catmood:option', 'line 2, column 10');
  refused(@() s.get('gamma'), 'catmood:option', 'does not apply');
  [x, y] = s.get_table('rate');
  assert(isequal({s.get('system'), s.get('source'), x, y}, {'variables = p, v; flux_x = v, p', 'rate(t), 0.5', [0, 0.25], [0, 1]}));
  s.advance(0.1);
  restarted = restart(s, 'custom');
  assert(isequal(after(restarted, 0.5), after(s, 0.5)));
  assert(s.get_state(), sin(2 * pi * (s.centres() - 0.5)) + [0.375; 0.25], 1e-6);
  s.set_table('rate', []);
  assert(isempty(s.get('tables')));
  refused(@() s.get_table('rate'), 'catmood:argument', 'no table ''rate''');
end

function long_formulas()
  long = ['0.001 + T * (0', repmat(' + 0.000001', 1, 2000), ')'];
  s = CatMood('euler', 16, 0, 1, 'viscosity', long, 'inflow_x_lower', {1, 'gust(t)', 0.1 + 0.2});
  s.set_table('gust', [0, 0.15, 1], [2, 2.5, 2]);
  s.set_state(repmat([1; 2; 0.3], 1, 16), 'primitive');
  assert(isequal({s.get('viscosity'), s.get('inflow_x_lower')}, {long, '1, gust(t), 0.30000000000000004'}));
  s.advance(0.1);
  restarted = restart(s, 'euler');
  assert(isequal(after(restarted, 0.3), after(s, 0.3)));
  s.set('inflow_x_lower', {'1', -0.5, 2});
  assert(isequal(s.get('inflow_x_lower'), [1, -0.5, 2]));
end

function stretched_sphere()
  sphere = CatMood('euler', 20, 0, 1, 'geometry', 'spherical', 'boundary', 'wall');
  faces = sinh((0:20) / 20);
  refused(@() sphere.set_faces(1, fliplr(faces)), 'catmood:argument', 'rise');
  refused(@() sphere.get_faces(2), 'catmood:argument', 'axis');
  sphere.set_faces(1, faces');
  assert(isequal(sphere.get_faces(), faces));
  sphere.set_state([ones(1, 20); zeros(1, 20); 1 + 8 * (sphere.centres() < 0.3)]);
  gas = after(sphere, 0.5);
  volume = sphere.get_field('volume');
  assert(abs(gas(1, :) * volume(:) / sum(volume) - 1) < 1e-13 && gas(1, 1) < 0.9);
end

function values = column(u, index, columns)
  assert(size(u, 2), columns);
  values = u(:, index);
end

% u = (1 + t) / a solves u_t + (a u)_x = 1 / a.
function coefficients()
  s = CatMood('custom', 64, 0, 1, 'coefficients', 2, 'boundary', 'periodic');
  speed = 2 + sin(2 * pi * s.centres());
  s.set_flux(@(u, axis) column(u, 1, 3) .* u(:, 2), @(a, b, axis) deal(0, max(column(a, 2, 3), column(b, 2, 3))));
  s.set_source(@(u, x, t) column(u, 3, 3));
  s.set_admissible(@(u) column(u, 1, 3) .* u(:, 2) > 0);
  s.set_watch(@(u) column(u, 2, 3));
  s.set_field('coefficients', [speed; 1 ./ speed]);
  s.set_state(1 ./ speed);
  assert(after(s, 0.125), 1.125 ./ speed, 1e-12);
  s.set('boundary', 'callback');
  s.set_boundary(@(u, x, t, side) column(u, 1, 1));
  assert(s.step() > 0);
end

function [pressure, sound] = mixture(density, energy, fraction)
  pressure = density .* energy ./ (2.5 - fraction);
  sound = sqrt(max((3.5 - fraction) ./ (2.5 - fraction) .* pressure ./ density, 0));
end

% With Y = 1, gamma is 5/3. A sound wave then crosses the grid in a time of 1.
function real_gas()
  s = CatMood('euler', 16, 0, 1, 'boundary', 'periodic');
  s.set_eos(@mixture);
  s.set('scalars', 1);
  wave = 1e-6 * sin(2 * pi * s.centres());
  s.set_state([1; 0; 0.6; 1] + [1; 1; 1; 0] * wave, 'primitive');
  s.advance(0.5);
  gas = s.get_state('primitive');
  assert(gas(3, :), 0.6 - wave, 1e-10);
  s.set_eos([]);
  gas = s.get_state('primitive');
  assert(gas(3, 1), 0.36, 1e-5);
end

function alfven_wave()
  s = CatMood('mhd', 32, 0, 2 * pi, 'boundary', 'periodic');
  x = s.centres();
  s.set_state([1 + 0 * x; 0 * x; -sin(x); -cos(x); 1 + 0 * x; 1 + 0 * x; sin(x); cos(x)], 'primitive');
  plasma = after(s, 1);
  assert(plasma(7, :), sin(x - 1), 1e-5);
end

% A periodic block of a pattern that repeats is its own neighbour.
function blocks()
  pair = {CatMood('advection', 16, 0, 2, 'boundary', 'periodic'), CatMood('advection', 16, 0, 1, 'boundary', 'periodic')};
  pair{1}.set_block(32, 0, @(sent, axis, sides) fliplr(sent), @(values) values);
  for k = 1:2
    pair{k}.set_state(1:16 > 8);
    pair{k}.advance(0.3);
  end
  assert(isequal(pair{1}.get_state(), pair{2}.get_state()));
end

function rows()
  s = sod(64);
  before = s.get_state();
  u = before(:, min(max(-3:68, 1), 64));
  dt = s.stable_dt(u, 1 / 32, 'ghosts', 4);
  [flux, flags] = s.fluxes(u, 1 / 32, dt, 'ghosts', 4);
  assert(s.step() == dt && isequal(s.get_state(), before - 32 * dt * diff(flux, 1, 2)) && isequal(flags, s.flags()));
  u = u(:, 2:end - 1);
  [again, levels, demotions] = s.pass('cat', u, 0 * flux, zeros(1, 66), 1 / 32, dt);
  while demotions
    [again, levels, demotions] = s.pass('continue', u, again, levels, 1 / 32, dt);
  end
  assert(isequal(again, flux));
  again(1, 5) = NaN;
  [again, flags] = s.limit(u, again, 1 / 32, dt);
  assert(flags(4) == CatMood.FLAGS.cad && norm(again(:, 5) - flux(:, 5)) < 1e-14);
  assert(all(bitand(s.detect(u, -u), CatMood.FLAGS.pad)));
  refused(@() s.fluxes(u(:, 1:4), 1, 0.1), 'catmood:argument', 'size');
end

function hosts_block()
  own = CatMood('euler', [8, 4], 0, 1);
  before = repmat([1; 0; 0; 2], [1, 8, 4]);
  before(4, 1:3, 1:2) = 20;
  own.set_state(before);
  scheme = CatMood('euler', 'ndim', 2, 'whole_grid', 1);
  wide = before(:, min(max(-2:11, 1), 8), min(max(-2:7, 1), 4));
  refused(@() scheme.block_load(wide, 3, 1, 'rates', before), 'catmood:argument', 'size');
  scheme.block_load(wide, 3, [1 / 8, 1 / 4]);
  dt = scheme.block_stable_dt();
  [fx, fy] = scheme.block_fluxes(dt);
  assert(own.step() == dt && isequal(own.get_state(), before - (8 * dt * diff(fx, 1, 2) + 4 * dt * diff(fy, 1, 3))));
  assert(isequal(squeeze(scheme.block_get('orders')), own.orders()));
  fy(1, 7, 4) = NaN;
  refused(@() scheme.block_limit(dt, fx), 'catmood:argument', 'one for each axis');
  [~, fy] = scheme.block_limit(dt, fx, fy);
  assert(all(isfinite(fy(:))));
  scalar = CatMood('burgers', 'ndim', 1);
  scalar.block_load(2 * ones(1, 10), 4, 1);
  assert(isequal(scalar.block_fluxes(0.1), [2, 2, 2]));
end

function boxes_of_averages()
  tube = CatMood('euler', 24, 0, 24, 'unknowns', 'averages');
  scheme = CatMood('euler', 'ndim', 1, 'unknowns', 'averages');
  u = scheme.convert([ones(24, 1), 6 * ((1:24)' > 11) - 3, 0.4 * ones(24, 1)], 'conserved')';
  assert(abs(u(3, 1) - 5.5) < 1e-12 && isequal(scheme.admissible([1, 0, 1; 1, 2, 1]), [true; false]));
  refused(@() scheme.admissible([1, 0]), 'catmood:argument', 'size');
  tube.set_state(u);
  tube.step(0.03);
  [start, demotions, passes, levels] = deal('cat', 1, 0, zeros(2, 14));
  while any(demotions)
    for box = 1:2
      scheme.block_select(box);
      if passes == 0
        scheme.block_load(u(:, min(max(12 * box + (-15:4), 1), 24)), 4, 1);
        scheme.block_place(0, 0, 24, 12 * box - 12);
      else
        scheme.block_set('levels', levels(box, :));
      end
      demotions(box) = scheme.block_pass(start, 0.03);
      levels(box, :) = scheme.block_get('levels');
    end
    [levels(1, end), levels(2, 1), start, passes] = deal(levels(2, 2), levels(1, end - 1), 'continue', passes + 1);
  end
  for box = 1:2
    scheme.block_select(box);
    own = 12 * box + (-11:0);
    u(:, own) = u(:, own) - 0.03 * diff(scheme.block_get('flux_x'), 1, 2);
  end
  assert(passes > 1 && norm(u - tube.get_state()) < 1e-11);
  scheme.block_place(0, 12);
  refused(@() scheme.block_place(0, 0, [24, 24], 0), 'catmood:argument', 'size');
end

function checkpoints()
  [path, decay] = deal([tempname(), ' '], @(u, x, t) -u);
  s = CatMood('custom', 30, 0, 1);
  s.set_flux(@(u, axis) u, @(a, b, axis) deal(1, 1));
  s.set_watch(@(u) [u, u .^ 2], 2);
  s.set_source(decay);
  s.set_state(s.centres());
  s.advance(0.1);
  s.save(path);
  refused(@() CatMood.load(path(1:end - 1)), 'catmood:file', 'cannot load');
  refused(@() CatMood.from_bytes('text'), 'catmood:file', 'not a checkpoint');
  refused(@() s.save(7), 'catmood:argument', 'path');
  [loaded, twin, restored] = deal(CatMood.load(path), s.copy(), s.copy());
  assert(isequal(loaded.to_bytes(), s.to_bytes()));
  refused(@() loaded.step(), 'catmood:notReady', 'flux, watch, source');
  restored.advance(0.5);
  restored.restore(path);
  unlink(path);
  cellfun(@(own) own.advance(0.2), {s, twin, restored});
  assert(isequal(s.get_state(), twin.get_state(), restored.get_state()));
end

function stop = watch_gas(s, seen, steps)
  gas = s.sample(0.05, 'primitive');
  state = s.get_state('primitive');
  seen(steps) = [gas(1), state(1, 11)];
  refused(@() s.step(), 'catmood:busy', 'own callbacks');
  refused(@() s.advance(9), 'catmood:busy', 'own callbacks');
  stop = false;
end

function stop = closed(s)
  s.get('time');
  s.close();
  stop = false;
end

function watching()
  plane = CatMood('advection', [8, 9], 0, 1);
  plane.set_state(plane.centres(1)' .^ 2 + 3 * plane.centres(2));
  assert(plane.sample([0.1, 0; 0.5, 1]), [0.01; 3.25], 1e-13);
  refused(@() plane.sample([0.1; 0]), 'catmood:argument', 'size');
  picture = [tempname(), '.vtr'];
  plane.write_vtk(picture);
  assert(~isempty(strfind(fileread(picture), char(typecast(plane.get_state()(:)', 'uint8')))));
  unlink(picture);
  % With an equation of state, a call from the monitor runs callbacks of its own.
  for eos = {[], @(density, energy, y) deal(0.4 * density .* energy, sqrt(0.56 * energy))}
    [s, seen] = deal(sod(20, 'maxima', {'density', 'x'}), containers.Map('KeyType', 'double', 'ValueType', 'any'));
    s.set_eos(eos{1});
    s.advance(0.1, @(time, dt, steps) watch_gas(s, seen, steps));
    maxima = s.get_field('maxima');
    assert(seen.Count == s.get('steps') && isequal(maxima(2, :), s.centres()));
    assert(max(cell2mat(seen.values()')), maxima(1, [11, 11]), 1e-14);
  end
  refused(@() s.advance(1, @(time, dt, steps) s.sample(7)), 'catmood:argument', 'x = 7');
  assert(s.step() > 0);
  refused(@() s.advance(1, @(time, dt, steps) closed(s)), 'catmood:stale', 'no longer exists');
end

function output = in_new_octave(script)
  folder = fileparts(which('CatMood'));
  [~, output] = system(sprintf('timeout -s KILL 60 "%s" --norc --no-history --quiet --path "%s" --eval "%s" 2>&1', ...
                               fullfile(OCTAVE_HOME, 'bin', 'octave-cli'), folder, script));
end

function stale_handles()
  s = sod(10);
  s.close();
  refused(@() s.step(), 'catmood:stale', 'no longer exists');
  output = in_new_octave(['old = CatMood(''burgers'', 9, 0, 1, ''threads'', 2); setappdata(0, ''id'', old.id); ', ...
    'clear functions; disp(old.get(''cells'')); clear all; clear all; new = CatMood(''euler'', 5, 0, 1); ', ...
    'new.id = getappdata(0, ''id''); try, new.step(), catch failure, disp(failure.identifier), end']);
  assert(output, sprintf('9\ncatmood:stale\n'));
end

% About one Ctrl-C in a hundred goes unanswered under Octave, so it is pressed until it works.
function interrupts()
  for source = {'[]', '@(u, x, t) 0 * sin(u)'}
    output = in_new_octave(['s = CatMood(''burgers'', 5000, 0, 1, ''boundary'', ''periodic''); ', ...
      's.set_state(1 + s.centres()); s.set_source(', source{1}, '); ', ...
      'system(sprintf(''(sleep 1; while kill -INT %d; do sleep 5; done) >/dev/null 2>&1'', getpid()), false, ''async''); ', ...
      'unwind_protect, s.advance(1e4); ', ...
      'unwind_protect_cleanup, printf(''stopped %d\n'', s.get(''time'') < 1e4 && s.step() > 0), end_unwind_protect']);
    assert(~isempty(strfind(output, 'stopped 1')), output);
  end
end
