function catmood_build(prefix)
  %CATMOOD_BUILD  Compiles the MEX gateway of CatMood, in MATLAB or Octave.
  %   CATMOOD_BUILD links the library that `make` built in this checkout.
  %   CATMOOD_BUILD(PREFIX) links the one installed under PREFIX.
  here = fileparts(mfilename('fullpath'));
  if nargin < 1
    prefix = fileparts(fileparts(here));
  end
  prefix = char(prefix);
  folders = {fullfile(prefix, 'lib'), fullfile(prefix, 'build', 'lib')};
  folders = folders(cellfun(@(folder) isfile(fullfile(folder, 'libcatmood.a')), folders));
  if isempty(folders)
    error('catmood:library', 'libcatmood.a is not under %s: run `make` there, or give the prefix of an install', prefix);
  end
  [folder, headers] = deal(absolute(folders{1}), absolute(fullfile(prefix, 'include')));
  before = cd(fullfile(here, 'private'));
  restore = onCleanup(@() cd(before));
  if ispc
    % The DLL serves every compiler, and needs none of the system's libraries named. It goes beside the gateway.
    dlls = {fullfile(folder, 'catmood.dll'), fullfile(fileparts(folder), 'bin', 'catmood.dll')};
    copyfile(dlls{find(cellfun(@isfile, dlls), 1)}, pwd);
    libraries = {fullfile(folder, 'libcatmood.dll.a')};
    if ~exist('OCTAVE_VERSION', 'builtin')
      copyfile(libraries{1}, 'catmood.lib');
      libraries = {'catmood.lib'};
    end
  elseif ismac
    libraries = {fullfile(folder, 'libcatmood.a')};
  else
    libraries = {fullfile(folder, 'libcatmood.a'), '-lpthread', '-ldl', '-lm'};
  end
  mex(['-I', headers], 'catmood_mex.c', libraries{:});
  rehash;
end

function folder = absolute(folder)
  % A change of folder would drop any that is on the path by a relative name.
  listing = dir(folder);
  folder = listing(1).folder;
end
