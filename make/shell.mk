# The linter for the project's shell scripts.

LINTS += shell
shell.probe = shellcheck --version
shell.hint = install ShellCheck (Debian: apt-get install shellcheck)

.PHONY: lint-shell

lint-shell:
	shellcheck --external-sources --source-path=SCRIPTDIR .ci/run .ci/cross .ci/bin/* \
	    $$(find $(wildcard benches bindings examples packaging tests) -name '*.sh')
