#!/bin/sh
# Makes a git repository, with the branch main, of the project's files as they are now, committed or not.
# It leaves out what .gitignore names, and it neither needs nor touches the project's own repository.
# Usage, from the project's root: snapshot.sh FOLDER
set -eu
# A hook's variables and the user's settings (signing, hooks, filters) are meant for other repositories.
unset GIT_DIR GIT_INDEX_FILE GIT_WORK_TREE
export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1

git init --quiet --initial-branch=main "$1"
git --git-dir="$1/.git" --work-tree=. add --all
git -C "$1" -c user.name=snapshot -c user.email= commit --quiet --message=Snapshot
git -C "$1" checkout --quiet -- .
