# What `make install` puts beside the program.

settingsdir = $(sysconfdir)/dejima
examplesdir = $(docdir)/examples
clusterexamplesdir = $(examplesdir)/cluster
completiondir = $(datadir)/bash-completion/completions
systemdunitdir = $(prefix)/lib/systemd/system
sysusersdir = $(prefix)/lib/sysusers.d

dist_clusterexamples_DATA = conf/cluster/common.conf conf/cluster/gw1.conf conf/cluster/gw2.conf \
	conf/cluster/stp-ansi.cfg conf/cluster/stp-jj.cfg

EXTRA_DIST += conf/dejima.bash conf/dejima.service.in conf/dejima.sysusers tests/packaging/run \
	debian/changelog debian/control debian/copyright debian/rules debian/source/format
