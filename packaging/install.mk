# Installing, the release tarball and the Debian package.
PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share

RELEASE := upkeep-$(VERSION)
EXAMPLES := $(wildcard examples/*.upk examples/*.csv examples/*.c)
VIM_FILES := syntax/upkeep.vim ftdetect/upkeep.vim
TEXTMATE := $(wildcard packaging/editors/textmate/*)
DOCDIR = $(DATADIR)/doc/upkeep
FILL_IN = sed -e 's|@VERSION@|$(VERSION)|' -e 's|@PREFIX@|$(PREFIX)|' -e 's|@LIBDIR@|$(LIBDIR)|' \
	-e 's|@INCLUDEDIR@|$(INCLUDEDIR)|' -e 's|@DATADIR@|$(DATADIR)|' -e 's|@LIBS@|$(OPENMP) $(LIBS)|'

# The manual's links to the source tree must lead to where those files are installed.
from_docs = $$(realpath -ms --relative-to='$(DOCDIR)' '$(1)')
RELINK = sed -e "s|](\.\./examples|]($(call from_docs,$(DATADIR)/upkeep/examples)|g" \
	-e "s|](\.\./[a-z]*/upkeep|]($(call from_docs,$(INCLUDEDIR))/upkeep|g"
debian_flags = $(1)="$$(DEB_BUILD_MAINT_OPTIONS=hardening=+all dpkg-buildflags --get $(1))"

# The loader finds a new library in a system folder only through its cache.
REFRESH_LOADER = if [ -z '$(DESTDIR)' ] && [ "$$(id -u)" = 0 ]; then PATH="$$PATH:/sbin" ldconfig || true; fi

install: all ## install under PREFIX (/usr/local), staged in DESTDIR if that is set
	install -D -m 755 -t '$(DESTDIR)$(BINDIR)' $(BUILD)/upkeep
	install -D -m 644 -t '$(DESTDIR)$(LIBDIR)' $(BUILD)/libupkeep.a $(BUILD)/$(SONAME)
	ln -sf $(SONAME) '$(DESTDIR)$(LIBDIR)/libupkeep.so'
	install -D -m 644 -t '$(DESTDIR)$(INCLUDEDIR)' $(HEADERS)
	$(FILL_IN) packaging/upkeep.pc.in | install -D -m 644 /dev/stdin '$(DESTDIR)$(LIBDIR)/pkgconfig/upkeep.pc'
	$(FILL_IN) packaging/upkeep.1.in | install -D -m 644 /dev/stdin '$(DESTDIR)$(DATADIR)/man/man1/upkeep.1'
	install -D -m 644 packaging/upkeep.bash '$(DESTDIR)$(DATADIR)/bash-completion/completions/upkeep'
	install -D -m 644 -t '$(DESTDIR)$(DATADIR)/upkeep/examples' $(EXAMPLES)
	for file in $(VIM_FILES); do install -D -m 644 packaging/editors/vim/$$file '$(DESTDIR)$(DATADIR)'/vim/vimfiles/$$file || exit; done
	install -D -m 644 -t '$(DESTDIR)$(DATADIR)/upkeep/textmate' $(TEXTMATE)
	install -D -m 644 -t '$(DESTDIR)$(DOCDIR)' LICENSE $(filter-out %.md,$(wildcard docs/*.*))
	for page in docs/*.md; do $(RELINK) $$page | install -m 644 /dev/stdin '$(DESTDIR)$(DOCDIR)'/$${page#docs/} || exit; done
	@$(REFRESH_LOADER)

install-mpi: mpi ## install upkeep-mpi beside upkeep
	install -D -m 755 -t '$(DESTDIR)$(BINDIR)' $(BUILD)/upkeep-mpi

uninstall: ## remove what install and install-mpi put there
	rm -f '$(DESTDIR)$(BINDIR)/upkeep-mpi' '$(DESTDIR)$(BINDIR)/upkeep' $(foreach file,$(notdir $(HEADERS)),'$(DESTDIR)$(INCLUDEDIR)/$(file)')
	rm -f $(foreach file,libupkeep.a libupkeep.so $(SONAME) pkgconfig/upkeep.pc,'$(DESTDIR)$(LIBDIR)/$(file)')
	rm -f $(foreach file,man/man1/upkeep.1 bash-completion/completions/upkeep $(addprefix upkeep/,$(EXAMPLES)) \
		$(addprefix vim/vimfiles/,$(VIM_FILES)) $(addprefix upkeep/textmate/,$(notdir $(TEXTMATE))) \
		$(addprefix doc/upkeep/,LICENSE $(notdir $(wildcard docs/*.*))),'$(DESTDIR)$(DATADIR)/$(file)')
	for folder in upkeep/examples upkeep/textmate upkeep doc/upkeep; do rmdir '$(DESTDIR)$(DATADIR)'/$$folder 2>/dev/null || true; done
	@$(REFRESH_LOADER)

dist: $(GENERATED) ## a tarball that builds without flex or bison
	rm -rf $(BUILD)/dist
	mkdir -p $(BUILD)/dist/$(RELEASE)/generated
	cp -R $(LIBRARY_FOLDERS) cli python packaging examples tests docs Makefile pyproject.toml README.md LICENSE \
		$(BUILD)/dist/$(RELEASE)
	cd $(BUILD) && cp --parents $(patsubst $(BUILD)/%,%,$(GENERATED) $(GENERATED:.c=.h)) dist/$(RELEASE)/generated
	tar -czf $(BUILD)/$(RELEASE).tar.gz -C $(BUILD)/dist --sort=name --owner=0 --group=0 --numeric-owner \
		--exclude=__pycache__ $(RELEASE)

# Built apart, since the package has flags of its own.
deb: ## a Debian package
	@$(REQUIRE) check deb
	rm -rf $(BUILD)/deb
	$(MAKE) $(PARALLEL) install BUILD=$(BUILD)/deb/build DESTDIR=$(BUILD)/deb/root PREFIX=/usr \
		$(foreach name,CPPFLAGS CFLAGS LDFLAGS,$(call debian_flags,$(name))) \
		LIBDIR=/usr/lib/$$(dpkg-architecture -q DEB_HOST_MULTIARCH)
	sh packaging/deb.sh $(BUILD)/deb '$(VERSION)'

.PHONY: install install-mpi uninstall dist deb
