function values = call_library(command, id, callbacks, varargin)
  %CALL_LIBRARY  Runs a command of the gateway, and answers its callbacks. Returns the arguments as it left them.
  persistent built
  if isempty(built) && ~exist(fullfile(fileparts(mfilename('fullpath')), ['catmood_mex.', mexext]), 'file')
    error('catmood:library', 'the MEX gateway of CatMood is missing: run catmood_build');
  end
  built = true;
  for k = find(cellfun(@ischar, varargin))
    varargin{k} = uint8([unicode2native([varargin{k}, ' '], 'UTF-8'), 0]);
  end
  % After an error in a callback or Ctrl-C, this ends the library's call at its last whole step. A call from a
  % callback is refused first, or marked as a monitor's, so that it cannot end the one that is running.
  is_from_monitor = catmood_mex('check', id);
  abort = onCleanup(@() catmood_mex('abort', id, is_from_monitor));
  [request, values] = catmood_mex(command, id, varargin{:});
  while ~isempty(request)
    answers = cell(1, 1 + any(strcmp(request, {'speeds', 'eos'})));
    [answers{:}] = callbacks.(request)(values{:});
    answers = cellfun(@double, answers, 'UniformOutput', false);
    [request, values] = catmood_mex('resume', id, answers{:});
  end
end
