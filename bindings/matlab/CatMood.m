classdef CatMood < handle
  %CATMOOD  CAT-MOOD schemes for hyperbolic conservation laws.
  %   S = CatMood(EQUATION, CELLS, LOWER, UPPER, NAME, VALUE, ...) makes a solver for an equation of
  %   docs/physics.md, such as 'euler'. CELLS has a number for each axis; a bound may be one for all.
  %   S = CatMood(EQUATION, 'ndim', NDIM, NAME, VALUE, ...) makes one with no grid, for a host's rows or blocks.
  %
  %   A state is indexed (component, x, y, z), and a callback's batch (point, component), with any
  %   coefficients in further columns. Axes count from 1; cells in messages count from 0. Errors have
  %   identifiers such as 'catmood:option'.
  %
  %   Options:     set, get, options, set_table, get_table, close
  %   State:       centres, set_faces, get_faces, set_state, get_state, set_field, get_field, sample
  %   Steps:       step, advance, flags, orders
  %   Files:       save, restore, to_bytes, copy, write_vtk
  %   Physics:     set_flux, set_admissible, set_watch, set_eos, set_source, set_boundary, set_block
  %   Host's rows: fluxes, limit, pass, detect, stable_dt
  %   Its blocks:  block_load, block_set, block_stable_dt, block_fluxes, block_limit, block_get
  %   Many blocks: block_select, block_place, block_pass, admissible, convert
  %   Static:      load, from_bytes, exact_riemann, version

  properties (Constant)
    FLAGS = struct('cad', 1, 'pad', 2, 'nad', 4, 'rough', 8, 'solid', 16)
  end

  % Hidden and not private, since Octave forgets who may see a private member when functions are cleared.
  properties (Hidden)
    id = zeros(1, 3, 'uint64')
    callbacks = struct()
    watched = 0
    owner
  end

  methods
    function self = CatMood(equation, cells, lower, varargin)
      if nargin == 1
        % The command of a static method, and its argument.
        made = call_library(equation{1}, [], [], equation{2});
      elseif strcmp(cells, 'ndim')
        made = call_library('create_without_grid', [], [], char(equation), double(whole(lower)));
      else
        [each, upper, varargin] = deal(zeros(1, numel(cells)), varargin{1}, varargin(2:end));
        made = call_library('create', [], [], char(equation), whole(cells), each + double(lower(:)'), each + double(upper(:)'));
      end
      [id, gateway] = deal(made{1}, @catmood_mex);
      % Octave cannot run a delete method during `clear all`.
      [self.id, self.owner] = deal(id, onCleanup(@() gateway('destroy', id)));
      self.keep_callbacks_on_one_thread();
      self.set(varargin{:});
    end

    function close(self)
      %CLOSE  Frees the solver now, and not when its last handle goes.
      catmood_mex('destroy', self.id);
    end

    function set(self, varargin)
      %SET  set(NAME, VALUE, ...) or set(STRUCT) sets options.
      %   A cell array of formulas and numbers is joined by commas. The rows of a character array are lines.
      if numel(varargin) == 1 && isstruct(varargin{1})
        varargin = [fieldnames(varargin{1}), struct2cell(varargin{1})]';
      end
      if mod(numel(varargin), 2)
        error('catmood:argument', 'options come as names and values');
      end
      for k = 1:2:numel(varargin)
        [name, value] = deal(char(varargin{k}), varargin{k + 1});
        if ischar(value) || isa(value, 'string') || iscell(value)
          self.call('set_text', name, one_text(name, value));
        elseif isa(value, 'function_handle')
          error('catmood:option', 'option ''%s'' takes no function: a method such as set_source does', name);
        elseif ~isscalar(value)
          self.call('set_reals', name, double(value));
        elseif isinteger(value)
          self.call('set_int', name, int64(value));
        else
          self.call('set_real', name, double(value));
        end
      end
      if self.keep_callbacks_on_one_thread()
        error('catmood:option', 'callbacks cannot run on the library''s threads here: leave thread_safe off');
      end
    end

    function value = get(self, name)
      %GET  The value in force of an option. Formulas come back as one line of text.
      type = self.last('option_type', char(name), int32([0, 0]));
      try
        switch type(1)
          case 0
            value = self.last('get_real', char(name), 0);
          case 1
            value = double(self.last('get_int', char(name), int64(0)));
          case 2
            value = self.get_text(name);
          otherwise
            found = self.call('get_reals', char(name), zeros(1, 64), int64(0));
            value = found{2}(1:found{3});
        end
      catch failure
        % An option that holds formulas is refused as numbers. Any other refusal comes again for its text.
        if ~strcmp(failure.identifier, 'catmood:option')
          rethrow(failure);
        end
        value = self.get_text(name);
      end
    end

    function [writable, reports] = options(self)
      %OPTIONS  Two structs: the options that can be set, and the others.
      found = {struct(), struct()};
      for index = 0:intmax('int16')
        name = as_text(self.last('option_name', double(index), zeros(1, 64, 'uint8')));
        if isempty(name)
          break
        end
        type = self.last('option_type', name, int32([0, 0]));
        found{2 - type(2)}.(name) = self.get(name);
      end
      [writable, reports] = found{:};
    end

    function set_table(self, name, x, y)
      %SET_TABLE  set_table(NAME, X, Y) gives formulas a function of one variable; set_table(NAME, []) takes it away.
      %   It is linear between its points, whose X rise, and constant beyond them.
      if nargin < 4
        y = [];
      end
      if numel(x) ~= numel(y) || ~(isempty(x) || (isvector(x) && isvector(y) && ~ischar(x) && ~ischar(y)))
        error('catmood:argument', 'the table ''%s'' needs two lists of numbers of one length, not the sizes %s and %s', ...
              char(name), mat2str(size(x)), mat2str(size(y)));
      end
      self.call('set_table', char(name), full(double(x)), full(double(y)));
    end

    function [x, y] = get_table(self, name)
      %GET_TABLE  [X, Y] = get_table(NAME) gives the points of a table, as rows. The option 'tables' has the names.
      room = zeros(1, self.last('get_table_length', char(name), int64(0)));
      found = self.call('get_table', char(name), room, room);
      [x, y] = found{2:3};
    end

    function x = centres(self, axis)
      %CENTRES  The coordinates of the cell centres along an axis (1), as a row.
      if nargin < 2
        axis = 1;
      end
      cells = self.get('cells');
      x = self.last('get_centres', double(axis) - 1, zeros(1, prod(cells((1:end) == axis))));
    end

    function set_faces(self, axis, faces)
      %SET_FACES  Stretches an axis to have these rising faces. Set the state and the fields after it.
      self.call('set_faces', double(axis) - 1, double(faces(:)'));
    end

    function x = get_faces(self, axis)
      %GET_FACES  The coordinates of the whole grid's faces along an axis (1), as a row.
      if nargin < 2
        axis = 1;
      end
      cells = self.get('global_cells');
      x = self.last('get_faces', double(axis) - 1, zeros(1, prod(cells((1:end) == axis)) + 1));
    end

    function set_state(self, state, varargin)
      %SET_STATE  set_state(STATE) takes conserved variables, and set_state(STATE, 'primitive') primitive ones.
      self.call('set_state', variables(varargin{:}), sized(state, 'state', [self.get('components'), self.get('cells')]));
    end

    function state = get_state(self, varargin)
      %GET_STATE  get_state() gives conserved variables, and get_state('primitive') primitive ones.
      state = self.last('get_state', variables(varargin{:}), zeros([self.get('components'), self.get('cells')]));
    end

    function set_field(self, name, values)
      %SET_FIELD  Sets a field, such as 'bed', indexed (row, x, y, z); one row needs no index. [] takes it away.
      shape = self.field_size(name);
      if isequal(size(values), [0, 0])
        self.call('set_field', char(name), []);
      else
        self.call('set_field', char(name), sized(values, ['field ''', char(name), ''''], shape));
      end
    end

    function values = get_field(self, name)
      %GET_FIELD  A field as it was set, indexed (row, x, y, z).
      values = self.last('get_field', char(name), zeros(self.field_size(name)));
    end

    function values = sample(self, x, varargin)
      %SAMPLE  sample(X) gives the conserved state at the points X(point, axis), as VALUES(point, component).
      %   sample(X, 'primitive') gives the primitive one. It is NaN in a body. The blocks of a grid call this together.
      ndim = self.get('ndim');
      if ndim == 1
        x = x(:);
      end
      x = sized(x, 'array of points', [size(x, 1), ndim]);
      values = self.last('sample', variables(varargin{:}), x, zeros(size(x, 1), self.get('components')));
    end

    function dt = step(self, dt_max)
      %STEP  Takes one step of at most DT_MAX (Inf), and returns its length.
      if nargin < 2
        dt_max = Inf;
      end
      dt = self.last('step', double(dt_max));
    end

    function advance(self, time, monitor)
      %ADVANCE  Steps until TIME. MONITOR(time, dt, steps), if given, cancels the run by returning true.
      %   It may read, sample and save the solver.
      if nargin < 3
        monitor = @(time, dt, steps) false;
      end
      self.callbacks.monitor = monitor;
      self.call('advance', double(time), double(nargin == 3));
    end

    function marks = flags(self)
      %FLAGS  The detectors that fired in each cell during the last step, as bits of CatMood.FLAGS.
      marks = self.marks('get_flags');
    end

    function marks = orders(self)
      %ORDERS  The order that each cell ended the last step on.
      marks = self.marks('get_orders');
    end

    function save(self, path)
      %SAVE  Writes a checkpoint: all that a step depends on, but for callbacks.
      %   A file at PATH is replaced only once the new one is whole. The blocks of a grid call this together.
      self.call('save', as_path(path));
    end

    function restore(self, path)
      %RESTORE  Loads a checkpoint of the same equation and whole grid. The solver keeps its block and its callbacks.
      self.call('restore', as_path(path));
      self.keep_callbacks_on_one_thread();
    end

    function bytes = to_bytes(self)
      %TO_BYTES  What save would write, as a row of uint8.
      bytes = self.last('to_bytes', zeros(1, self.last('count_bytes', int64(0)), 'uint8'));
    end

    function twin = copy(self)
      %COPY  A second solver, with the same callbacks, which goes on with the same bits.
      [twin, given] = deal(CatMood.from_bytes(self.to_bytes()), self.callbacks);
      for name = {'flux', 'admissible', 'watch', 'eos', 'source', 'boundary'}
        if isfield(given, name{1}) && ~isempty(given.(name{1}))
          count = repmat({double(self.watched)}, 1, strcmp(name{1}, 'watch'));
          twin.attach(name{1}, given.(name{1}), count{:});
        end
      end
      [twin.callbacks, twin.watched] = deal(given, self.watched);
    end

    function write_vtk(self, path)
      %WRITE_VTK  Writes the state, the fields and the flags to a PATH that ends in .vtr, .vts, .pvtr, .pvts or .pvd.
      %   The last adds a frame to a series. The blocks of a grid call this together.
      self.call('write_vtk', as_path(path));
    end

    function set_flux(self, flux, speeds)
      %SET_FLUX  Gives a custom equation f = FLUX(u, axis) and [slowest, fastest] = SPEEDS(left, right, axis).
      %   The flux may see inadmissible states, and must stay real on them.
      self.attach('flux', flux);
      self.callbacks.speeds = speeds;
    end

    function set_admissible(self, test)
      %SET_ADMISSIBLE  TEST(u) says which states of a custom equation are admissible; [] admits all.
      self.attach('admissible', test);
    end

    function set_watch(self, watch, count)
      %SET_WATCH  The detectors watch the COUNT (1) columns of WATCH(u); with [], the components.
      if nargin < 3
        count = 1;
      end
      self.attach('watch', watch, double(count));
      self.watched = count;
    end

    function set_eos(self, eos)
      %SET_EOS  [pressure, sound] = EOS(density, energy, fractions) for 'euler'; [] takes it away.
      %   The energy is internal, per unit of mass. Where it has no answer it gives NaN.
      self.attach('eos', eos);
    end

    function set_source(self, source)
      %SET_SOURCE  Adds the source SOURCE(u, x, t); [] takes it away.
      self.attach('source', source);
    end

    function set_boundary(self, fill)
      %SET_BOUNDARY  u = FILL(mirror_images, x, t, [axis, upper]) fills the ghost cells of 'callback' sides.
      self.attach('boundary', fill);
    end

    function set_block(self, global_cells, offset, exchange, reduce)
      %SET_BLOCK  Makes the solver one block of a larger grid, with OFFSET cells before it.
      %   received = EXCHANGE(sent, axis, [lower, upper]) trades column 1 with the lower neighbour and column 2
      %   with the upper one. REDUCE(values) gives the largest of each over all blocks.
      self.call('set_block', 1, whole(global_cells), whole(offset));
      [self.callbacks.exchange, self.callbacks.reduce] = deal(exchange, reduce);
    end

    function [flux, flags, orders] = fluxes(self, u, dx, dt, varargin)
      %FLUXES  The limited fluxes of the row U(component, cell), which holds ghost cells at each end.
      %   Here and below, the names 'axis' (1) and 'ghosts' (the option) may follow, with their values.
      [row, marks] = self.row(u, dx, dt, varargin);
      found = self.call('fluxes', row{:}, zeros(size(u, 1), numel(marks) + 1), marks, marks);
      [flux, flags, orders] = found{4:6};
    end

    function [flux, flags, orders] = limit(self, u, flux, dx, dt, varargin)
      %LIMIT  Replaces the host's own FLUX at the faces of troubled cells.
      [row, marks] = self.row(u, dx, dt, varargin);
      found = self.call('limit', row{:}, sized(flux, 'flux', [size(u, 1), numel(marks) + 1]), marks, marks);
      [flux, flags, orders] = found{4:6};
    end

    function [flux, levels, demotions, flags, orders] = pass(self, start, u, flux, levels, dx, dt, varargin)
      %PASS  One pass, for a host with several blocks. START is 'cat', 'host' or 'continue'.
      %   LEVELS holds the cells and one ghost at each end.
      [row, marks] = self.row(u, dx, dt, varargin);
      row{2}(4) = start_code(start);
      flux = sized(flux, 'flux', [size(u, 1), numel(marks) + 1]);
      found = self.call('pass', row{:}, flux, marks, marks, int32(levels), int64(0));
      [flux, flags, orders, levels, demotions] = found{4:8};
    end

    function flags = detect(self, u, candidate, varargin)
      %DETECT  The flags of the host's CANDIDATE, which has the size of the row U.
      [row, marks] = self.row(u, 1, 0, varargin);
      flags = self.last('detect', row{:}, sized(candidate, 'candidate', size(u)), marks);
    end

    function dt = stable_dt(self, u, dx, varargin)
      %STABLE_DT  The time step that the option cfl allows on the row U.
      row = self.row(u, dx, 0, varargin);
      dt = self.last('stable_dt', row{:}, 0);
    end

    function block_load(self, u, ghosts, dx, varargin)
      %BLOCK_LOAD  Copies in the block U(component, x, y, z), with GHOSTS at each end of each axis, and forgets the last.
      %   DX may be one number for all axes. Names and arrays may follow, as for block_set.
      [ndim, components] = deal(self.get('ndim'), self.get('components'));
      points = [size(u), 1, 1];
      points = points((1:ndim) + (components > 1 || points(1) == 1));
      if isscalar(dx)
        dx = repmat(dx, 1, ndim);
      end
      u = sized(u, 'block', [components, points]);
      self.call('block_load', u, max(whole(points - 2 * ghosts), 0), double(whole(ghosts)), double(dx));
      self.block_set(varargin{:});
    end

    function block_select(self, number)
      %BLOCK_SELECT  Has the other calls on blocks act on the one of this number, from 0 on. Each keeps what it holds.
      self.call('block_select', double(whole(number)));
    end

    function block_place(self, time, lower, global_cells, offset)
      %BLOCK_PLACE  block_place(TIME, LOWER, GLOBAL_CELLS, OFFSET) says where the loaded block lies, and when.
      %   It has OFFSET cells before it in a whole grid, whose sides the library then fills. Without the last two, LOWER is
      %   the corner of the block's own cells, and the sides stay the host's.
      if nargin == 3
        [global_cells, offset] = deal([]);
      end
      if isscalar(lower)
        lower = repmat(lower, 1, self.get('ndim'));
      end
      self.call('block_place', double(time), double(lower), whole(global_cells), whole(offset));
    end

    function block_set(self, varargin)
      %BLOCK_SET  block_set(NAME, ARRAY, ...) copies in more arrays of the block, such as 'rates' or 'bed'.
      if mod(numel(varargin), 2)
        error('catmood:argument', 'arrays come as names and values');
      end
      for k = 1:2:numel(varargin)
        name = char(varargin{k});
        self.call('block_set', name, sized(varargin{k + 1}, ['array ''', name, ''''], self.block_size(name)));
      end
    end

    function dt = block_stable_dt(self)
      %BLOCK_STABLE_DT  The time step that the option cfl allows on the block.
      dt = self.last('block_stable_dt', 0);
    end

    function varargout = block_fluxes(self, dt)
      %BLOCK_FLUXES  [FX, FY, FZ] = block_fluxes(DT) gives the limited fluxes on all the block's faces.
      varargout = self.run_block('block_fluxes', dt);
    end

    function demotions = block_pass(self, start, dt)
      %BLOCK_PASS  One pass of block_fluxes, for blocks that exchange their 'levels'. START is 'cat' or 'continue'.
      demotions = double(self.last('block_pass', start_code(start), double(dt), int64(0)));
    end

    function varargout = block_limit(self, dt, varargin)
      %BLOCK_LIMIT  [FX, FY, FZ] = block_limit(DT, FX, FY, FZ) changes the host's own fluxes at troubled cells.
      names = self.flux_names();
      if numel(varargin) ~= numel(names)
        error('catmood:argument', 'the block needs %d arrays of fluxes, one for each axis', numel(names));
      end
      pairs = [names; varargin];
      self.block_set(pairs{:});
      varargout = self.run_block('block_limit', dt);
    end

    function values = block_get(self, name)
      %BLOCK_GET  A result of either, indexed (row, x, y, z): 'gain', 'half_step', 'flags', 'orders' or 'pressure_x'.
      values = self.last('block_get', char(name), zeros(self.block_size(name)));
    end

    function verdicts = admissible(self, states)
      %ADMISSIBLE  Whether each of the conserved STATES(point, component) is admissible. Any coefficients are further columns.
      verdicts = self.last('are_admissible', self.batch(states), zeros(size(states, 1), 1, 'int32')) ~= 0;
    end

    function converted = convert(self, states, wanted)
      %CONVERT  Turns such STATES into the WANTED variables, 'primitive' or 'conserved', from the other kind.
      converted = self.last('convert', variables(wanted), self.batch(states), zeros(size(states, 1), self.get('components')));
    end
  end

  methods (Static)
    function solver = load(path)
      %LOAD  The solver of a checkpoint, which goes on with the same bits once its callbacks are set again.
      solver = CatMood({'load', as_path(path)});
    end

    function solver = from_bytes(bytes)
      %FROM_BYTES  As load, from the bytes of a checkpoint.
      solver = CatMood({'from_bytes', bytes});
    end

    function states = exact_riemann(gamma, left, right, speeds)
      %EXACT_RIEMANN  The exact density, velocity and pressure of a gas on each ray x / t of SPEEDS.
      found = call_library('exact_riemann', [], [], double(gamma), double(left), double(right), double(speeds), zeros(3, numel(speeds)));
      states = found{end};
    end

    function text = version()
      %VERSION  The version of the library.
      found = call_library('version', [], [], zeros(1, 32, 'uint8'));
      text = as_text(found{1});
    end
  end

  methods (Hidden)
    function values = call(self, command, varargin)
      values = call_library(command, self.id, self.callbacks, varargin{:});
    end

    function value = last(self, varargin)
      values = self.call(varargin{:});
      value = values{end};
    end

    % A user may have chosen thread_safe, and so may a checkpoint from another language.
    function was_chosen = keep_callbacks_on_one_thread(self)
      was_chosen = self.get('thread_safe');
      if was_chosen
        self.call('set_real', 'thread_safe', 0);
      end
    end

    function text = get_text(self, name)
      bytes = self.last('get_text_length', char(name), int64(0));
      text = as_text(self.last('get_text', char(name), zeros(1, bytes, 'uint8')));
    end

    function extents = field_size(self, name)
      extents = [double(self.last('field_rows', char(name), int64(0))), self.get('cells')];
    end

    function extents = block_size(self, name)
      extents = double(self.last('block_shape', char(name), zeros(1, 1 + self.get('ndim'), 'int64')));
    end

    function states = batch(self, states)
      states = sized(states, 'array of states', [size(states, 1), self.get('components') + self.get('coefficients')]);
    end

    function names = flux_names(self)
      names = {'flux_x', 'flux_y', 'flux_z'};
      names = names(1:self.get('ndim'));
    end

    function fluxes = run_block(self, command, dt)
      self.call(command, double(dt));
      fluxes = cellfun(@(name) self.block_get(name), self.flux_names(), 'UniformOutput', false);
    end

    function marks = marks(self, command)
      cells = self.get('cells');
      marks = self.last(command, zeros([ones(1, isscalar(cells)), cells], 'int32'));
    end

    function attach(self, name, callback, varargin)
      self.call(['set_', name], double(~isempty(callback)), varargin{:});
      self.callbacks.(name) = callback;
    end

    function [row, marks] = row(self, u, dx, dt, pairs)
      given = struct('axis', 1, 'ghosts', self.get('ghosts'));
      for k = 1:2:numel(pairs)
        given.(validatestring(pairs{k}, {'axis', 'ghosts'})) = double(pairs{k + 1});
      end
      cells = size(u, 2) - 2 * given.ghosts;
      u = sized(u, 'row', [self.get('components'), size(u, 2)]);
      row = {u, whole([given.axis - 1, cells, given.ghosts, 0]), [double(dx), double(dt)]};
      marks = zeros(1, cells, 'int32');
    end
  end
end

function counts = whole(numbers)
  counts = int64(numbers);
  if any(counts ~= numbers)
    error('catmood:argument', '%s must be whole numbers', mat2str(numbers));
  end
end

function text = as_text(bytes)
  text = char(bytes(bytes ~= 0));
end

% Unlike other text, a path keeps the blanks at its ends.
function bytes = as_path(path)
  if ~(isa(path, 'string') || ischar(path)) || size(char(path), 1) > 1 || any(char(path) == 0)
    error('catmood:argument', 'a path must be one line of text, with no NUL');
  end
  bytes = uint8(unicode2native([char(path), ' '], 'UTF-8'));
  bytes(end) = 0;
end

function text = one_text(name, value)
  if ischar(value) && size(value, 1) > 1
    text = strjoin(cellstr(value)', char(10));
  elseif ischar(value) || (isa(value, 'string') && isscalar(value))
    text = char(value);
  elseif isa(value, 'string')
    text = one_text(name, cellstr(value));
  elseif iscell(value)
    text = strjoin(cellfun(@(item) one_text(name, item), value(:)', 'UniformOutput', false), ', ');
  elseif (isnumeric(value) || islogical(value)) && isreal(value) && isscalar(value)
    text = sprintf('%.17g', double(value));
  else
    error('catmood:option', 'each item of option ''%s'' must be a formula or one real number', name);
  end
end

function code = start_code(start)
  starts = {'cat', 'host', 'continue'};
  code = find(strcmp(validatestring(start, starts), starts)) - 1;
end

function code = variables(name)
  code = double(nargin > 0 && strcmp(validatestring(name, {'conserved', 'primitive'}), 'primitive'));
end

% An array of one component may leave that axis out.
function array = sized(array, name, shape)
  found = size(array);
  padded = @(extents) [extents, ones(1, 8 - numel(extents))];
  if ~isequal(padded(found), padded(shape)) && ~isequal(padded([1, found]), padded(shape))
    error('catmood:argument', 'the %s has the size %s, not %s', name, mat2str(found), mat2str(shape));
  end
  array = full(double(array));
end
