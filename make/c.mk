# The C examples and tests.

SUITES += c docs guest abi locale
guest.probe = getconf GNU_LIBC_VERSION
guest.hint = use Linux with the GNU C library
abi.probe = $(guest.probe) && nm --version
abi.hint = use Linux with binutils
locale.probe = test -f /usr/share/i18n/locales/de_DE && localedef --version
locale.hint = install the sources of the locales (Debian: apt-get install locales)

PAPER_TESTS = linear burgers sod
C_TESTS = $(addprefix $(BUILD)/c/,wrong_calls text layouts failures monitors)
# Valgrind would take too long over the whole of these.
C_LONG_TESTS = $(addprefix $(BUILD)/c/,symmetry fuzz checkpoints)
C_HOSTS = $(addprefix $(BUILD)/c/,runge_kutta blocks weno_gravity seams brio_wu buckley_leverett)
FUZZ_SECONDS ?= 1200

.PHONY: test-c test-docs test-guest test-abi test-locale fuzz

vpath %.c examples/c examples/legacy tests/c tests/abi tests/cross benches

$(BUILD)/c/%: %.c tests/c/check.h tests/c/flows.h include/catmood.h $(SHARED)
	@mkdir -p $(@D)
	$(STRICT_C) -pthread $< $(LINK_CATMOOD) -o $@

$(BUILD)/c/reload: tests/c/reload.c
	@mkdir -p $(@D)
	$(STRICT_C) $< -ldl -o $@

$(BUILD)/c/%.csv: $(BUILD)/c/%
	$< $@ >$(@:.csv=.txt) && cat $(@:.csv=.txt)

# The bounds on the errors are the independent model's, a cell's width of the jump, and the best peer's.
test-c: $(C_TESTS) $(C_HOSTS) $(foreach in,c rust,$(PAPER_TESTS:%=$(BUILD)/$(in)/%.csv)) $(C_LONG_TESTS)
	for test in $(C_TESTS) $(C_LONG_TESTS); do $(SILENT) $$test || exit; done
	for host in $(C_HOSTS); do $$host || exit; done
	for test in $(PAPER_TESTS); do tests/tools/same-numbers.sh $(BUILD)/rust/$$test.csv $(BUILD)/c/$$test.csv || exit; done
	tail -qn 1 $(PAPER_TESTS:%=$(BUILD)/c/%.txt) | awk 'BEGIN { split("1.3e-12 0.05 3.1e-3", most) } $$NF > most[NR] { exit 1 }'

# Each C block of a page is a whole program, and the examples leave out the casts that silence a warning.
test-docs: $(SHARED)
	@mkdir -p $(BUILD)/c
	for page in $$(grep -l '^```c$$' README.md docs/*.md); do \
	    $(BLOCKS) $$page c >$(BUILD)/c/page.c && \
	    $(STRICT_C) -Wno-unused-parameter $(BUILD)/c/page.c $(LINK_CATMOOD) -o $(BUILD)/c/page && (cd $(BUILD)/c && ./page) || exit; \
	done
	for function in $$(sed -n 's/^symbol catmood_//p' tests/abi/abi.txt | grep -v ^f77); do grep -q "\`$$function\`" docs/c-api.md || exit; done

test-guest: $(addprefix $(BUILD)/c/,allocation environment memory threads workers reload)
	for test in allocation environment memory threads workers; do $(SILENT) $(BUILD)/c/$$test || exit; done
	$(SILENT) $(BUILD)/c/reload $(abspath $(SHARED))

test-abi: $(BUILD)/c/options $(STATIC)
	CC='$(CC)' tests/abi/check.sh $(SHARED) $(STATIC) $<

test-locale: $(BUILD)/c/text
	localedef -i de_DE -f ISO-8859-1 $(BUILD)/c/comma
	LOCPATH=$(BUILD)/c $(SILENT) $< comma

fuzz: $(BUILD)/c/fuzz
	$< 1000 2000000000 $(FUZZ_SECONDS)
