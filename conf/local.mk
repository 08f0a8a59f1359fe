# What `make install` puts beside the program. The manual keeps the layout of the source, so its links hold.

settingsdir = $(sysconfdir)/dejima
manualdir = $(docdir)/docs
samplesdir = $(docdir)/conf
clustersamplesdir = $(samplesdir)/cluster
mibdir = $(datadir)/snmp/mibs
completiondir = $(datadir)/bash-completion/completions
systemdunitdir = $(prefix)/lib/systemd/system
sysusersdir = $(prefix)/lib/sysusers.d

SAMPLE_TABLES = conf/areas.csv conf/nodes.csv conf/routes.csv

doc_DATA = README.md
dist_samples_DATA = conf/dejima.conf $(SAMPLE_TABLES) conf/rates.csv conf/DEJIMA-MIB.txt conf/dejima-alerts.yml
dist_clustersamples_DATA = conf/cluster/common.conf conf/cluster/gw1.conf conf/cluster/gw2.conf \
	conf/cluster/stp-ansi.cfg conf/cluster/stp-jj.cfg
mib_DATA = conf/DEJIMA-MIB.txt
man_MANS = docs/dejima.8 docs/dejima.conf.5
completion_DATA = conf/completions/dejima
sysusers_DATA = conf/sysusers/dejima.conf
systemdunit_DATA = conf/dejima.service
noinst_DATA = conf/service/dejima.conf

CLEANFILES += conf/dejima.service conf/service/dejima.conf
EXTRA_DIST += $(completion_DATA) $(sysusers_DATA) conf/dejima.service.in tests/packaging/run \
	debian/changelog debian/control debian/copyright debian/rules debian/source/format

conf/dejima.service: conf/dejima.service.in Makefile
	$(AM_V_GEN)$(MKDIR_P) $(@D) && sed -e 's|@bindir[@]|$(bindir)|' -e 's|@sysconfdir[@]|$(sysconfdir)|' $< >$@

# The sample writes beside itself. The service may write only in the two folders that systemd makes for it.
conf/service/dejima.conf: conf/dejima.conf Makefile
	$(AM_V_GEN)$(MKDIR_P) $(@D) && sed -e 's|directory = "|&/var/lib/dejima/|' -e '/^control/s|socket = "|&/run/dejima/|' \
		$< >$@

FIRST_SETTINGS = conf/service/dejima.conf $(addprefix $(srcdir)/,$(SAMPLE_TABLES))
MANUAL = $(wildcard $(srcdir)/docs/*.md)

# An operator's files are never overwritten, and are removed only if they were never changed.
install-data-local: conf/service/dejima.conf
	$(MKDIR_P) '$(DESTDIR)$(manualdir)' '$(DESTDIR)$(settingsdir)'
	$(INSTALL_DATA) $(MANUAL) '$(DESTDIR)$(manualdir)'
	@for file in $(FIRST_SETTINGS); do \
		target='$(DESTDIR)$(settingsdir)'/$${file##*/}; \
		if [ -e "$$target" ] || [ -L "$$target" ]; then echo "Keeping $$target"; \
		else $(INSTALL_DATA) "$$file" "$$target" || exit; fi; \
	done

uninstall-local: conf/service/dejima.conf
	rm -f $(foreach page,$(notdir $(MANUAL)),'$(DESTDIR)$(manualdir)/$(page)')
	@for file in $(FIRST_SETTINGS); do \
		target='$(DESTDIR)$(settingsdir)'/$${file##*/}; \
		if cmp -s "$$file" "$$target"; then rm -f "$$target"; fi; \
	done

installcheck-local:
	folder=$$(mktemp -d) && trap 'rm -rf "$$folder"' EXIT && cd "$$folder" && '$(DESTDIR)$(bindir)/dejima' demo
