function catmood_build(prefix)
  %CATMOOD_BUILD  Compiles the MEX gateway of CatMood, in MATLAB or Octave.
  %   CATMOOD_BUILD links the library that `make` built in this checkout.
  %   CATMOOD_BUILD(PREFIX) links the one installed under PREFIX.
  here = fileparts(mfilename('fullpath'));
  if nargin < 1
    prefix = fileparts(fileparts(here));
  end
  archives = {fullfile(prefix, 'lib', 'libcatmood.a'), fullfile(prefix, 'build', 'lib', 'libcatmood.a')};
  archives = archives(cellfun(@(file) exist(file, 'file') == 2, archives));
  if isempty(archives)
    error('catmood:library', 'libcatmood.a is not under %s: run `make` there, or give the prefix of an install', prefix);
  end
  libraries = {'-lpthread'};
  if ispc
    libraries = [libraries, {'-lntdll', '-luserenv', '-lws2_32', '-ldbghelp'}];
  elseif ~ismac
    libraries = [libraries, {'-ldl', '-lm'}];
  end
  before = cd(fullfile(here, 'private'));
  restore = onCleanup(@() cd(before));
  mex(['-I', fullfile(prefix, 'include')], 'catmood_mex.c', archives{1}, libraries{:});
  rehash;
end
