#!/bin/sh
# Usage: deb.sh FOLDER VERSION MAINTAINER
# Turns the files installed in FOLDER/root into a Debian package beside FOLDER.
set -eu
umask 022
cd "$1"

library=$(echo root/usr/lib/*/libupkeep.so.*)
strip --strip-unneeded root/usr/bin/upkeep "$library"
strip --strip-debug root/usr/lib/*/libupkeep.a
gzip -9n root/usr/share/man/man1/upkeep.1
mv root/usr/share/doc/upkeep/LICENSE root/usr/share/doc/upkeep/copyright

# dpkg-shlibdeps insists on a source package around it.
mkdir debian root/DEBIAN
echo 'Source: upkeep' >debian/control
depends=$(dpkg-shlibdeps -O root/usr/bin/upkeep "$library")

cat >root/DEBIAN/control <<EOF
Package: upkeep
Version: $2
Architecture: $(dpkg --print-architecture)
Maintainer: $3
Installed-Size: $(du -sk root/usr | cut -f1)
Depends: ${depends#shlibs:Depends=}
Suggests: graphviz, libmpfr-dev
Section: science
Priority: optional
Description: availability and reliability of fault-tolerant systems
 Upkeep compiles a declarative model of a system into a continuous-time Markov
 chain, and gives its availability, reliability and performability with error
 bounds. This package holds the program, the C library and the examples.
EOF
echo "libupkeep ${library##*.} upkeep (>= $2)" >root/DEBIAN/shlibs
echo 'activate-noawait ldconfig' >root/DEBIAN/triggers
(cd root && find usr -type f | sort | xargs md5sum >DEBIAN/md5sums)
dpkg-deb --root-owner-group --build root ..
