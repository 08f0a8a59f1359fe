AC_INIT([dejima], [0.1.0])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_SRCDIR([include/dejima/relay.h])
AM_INIT_AUTOMAKE([foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])

dnl The Makefile chooses each part's optimisation, unless CFLAGS does.
: "${CFLAGS=-g}"
AC_PROG_CC
AM_PROG_AR
AC_PROG_RANLIB
PKG_PROG_PKG_CONFIG

PKG_CHECK_MODULES([DEPENDENCIES], [libevent libconfig libosmocore talloc libpcap sqlite3 jansson hiredis libsystemd nettle])
dnl Only the constants of its headers are used.
PKG_CHECK_MODULES([SIGTRAN], [libosmo-sigtran])
AC_CHECK_LIB([csv], [csv_parse], [:], [AC_MSG_ERROR([libcsv is needed (Debian: libcsv-dev)])])
AC_CHECK_LIB([sctp], [sctp_connectx], [:], [AC_MSG_ERROR([lksctp is needed (Debian: libsctp-dev)])])
AC_CHECK_LIB([netsnmpagent], [init_agent], [:], [AC_MSG_ERROR([net-snmp is needed (Debian: libsnmp-dev)])], [-lnetsnmp])
PKG_CHECK_MODULES([CMOCKA], [cmocka], [], [AC_MSG_WARN([cmocka is missing, so `make check' will fail])])

AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [treat warnings as errors])])
AS_IF([test "$enable_werror" = yes], [AC_SUBST([WERROR], [-Werror])])

AC_ARG_ENABLE([sanitizers], [AS_HELP_STRING([--enable-sanitizers], [build with AddressSanitizer and UBSan])])
AS_IF([test "$enable_sanitizers" = yes],
      [AC_SUBST([SANITIZERS], ["-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer"])])

dnl The translator is many small functions, and runs a tenth faster when they are inlined across files.
AC_ARG_ENABLE([lto], [AS_HELP_STRING([--disable-lto], [do not optimise the translator at link time])])
AS_IF([test "$enable_lto" != no && test "$enable_sanitizers" != yes], [
    AC_MSG_CHECKING([whether $CC optimises at link time])
    saved_CFLAGS=$CFLAGS
    CFLAGS="$CFLAGS -Werror -flto=auto -ffat-lto-objects"
    AC_LINK_IFELSE([AC_LANG_PROGRAM()], [enable_lto=yes], [enable_lto=no])
    CFLAGS=$saved_CFLAGS
    AC_MSG_RESULT([$enable_lto])
    AS_IF([test $enable_lto = yes], [AC_SUBST([LTO], ["-flto=auto -ffat-lto-objects"]) AC_SUBST([NO_LTO], [-fno-lto])])
])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
