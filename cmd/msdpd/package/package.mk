# Installing and packaging. The top Makefile includes this.

PREFIX  ?= /usr/local
DESTDIR ?=

# The tag v1.2.3 gives 1.2.3, and later commits 1.2.3+4.gabcdef0, which dpkg and rpm sort after it.
VERSION ?= $(or $(shell git describe --tags --match 'v[0-9]*' 2>/dev/null | sed -E 's/^v//; s/-([0-9]+)-g/+\1.g/; s/-/~/'),\
	0.0.0$(shell git log -1 --date=format:%Y%m%d%H%M%S --format=+%cd.g%h 2>/dev/null))
GOARCH  ?= $(shell $(GO) env GOARCH)
# The file that holds Go's licence, for a distribution's Go that has none in GOROOT.
GO_LICENCE ?=

NFPM_VERSION := v2.48.0
PINNED_NFPM  := $(BUILD)/tools/nfpm-$(NFPM_VERSION)/nfpm
NFPM         ?= $(PINNED_NFPM)

PACKAGING := cmd/msdpd/package
# DIST holds what goes below PREFIX, laid out as it will be there.
DIST      := $(BUILD)/dist
DIST_DONE := $(BUILD)/dist.done

.PHONY: dist install uninstall package

dist:
	rm -rf $(DIST) $(DIST_DONE)
	mkdir -p $(DIST)/bin $(DIST)/sbin $(DIST)/share/msdpd/yang $(DIST)/share/doc/msdpd
	CGO_ENABLED=0 GOARCH=$(GOARCH) $(GO) build -trimpath -ldflags '-s -w -X msdpd/internal/mgmt/version.release=$(strip $(VERSION))' \
		-o $(DIST)/bin/ ./cmd/msdpd ./cmd/msdpctl
	mv $(DIST)/bin/msdpd $(DIST)/sbin/
	CGO_ENABLED=0 GOARCH= $(GO) run -trimpath ./internal/tools/packaging -go-licence '$(GO_LICENCE)' \
		$(DIST)/share $(DIST)/sbin/msdpd $(DIST)/bin/msdpctl
	cp yang/*.yang yang/msdpd/*.yang yang/msdpd/superseded/*.yang $(DIST)/share/msdpd/yang/
	cp -R README.md docs $(DIST)/share/doc/msdpd/
	chmod -R u=rwX,go=rX $(DIST)
	touch $(DIST_DONE)

# After `make dist`, installing needs no Go, which root often lacks.
$(DIST_DONE): README.md go.mod $(shell find cmd internal yang docs -type f)
	$(MAKE) dist

install: $(DIST_DONE)
	@cd $(DIST) && find . -type f | while read -r file; do \
		install -D -m "$$(stat -c %a "$$file")" "$$file" "$(abspath $(DESTDIR)$(PREFIX))/$$file" || exit; \
	done
	sed 's|=/usr/sbin/|=$(PREFIX)/sbin/|' $(PACKAGING)/msdpd.service | \
		install -D -m 644 /dev/stdin "$(DESTDIR)$(PREFIX)/lib/systemd/system/msdpd.service"

uninstall:
	cd "$(DESTDIR)$(PREFIX)" && rm -rf share/msdpd share/doc/msdpd && rm -f bin/msdpctl sbin/msdpd \
		lib/systemd/system/msdpd.service share/man/man1/msdpctl*.1.gz share/man/man8/msdpd*.8.gz \
		$(foreach name,msdpd msdpctl,share/bash-completion/completions/$(name) \
			share/zsh/site-functions/_$(name) share/fish/vendor_completions.d/$(name).fish)

package: dist $(filter $(PINNED_NFPM),$(NFPM))
	rm -f $(BUILD)/msdpd*.deb $(BUILD)/msdpd*.rpm
	for format in deb rpm; do \
		DIST=$(DIST) GOARCH=$(GOARCH) VERSION=$(strip $(VERSION)) \
			$(NFPM) package --config $(PACKAGING)/nfpm.yaml --packager $$format --target $(BUILD)/ || exit; \
	done

$(PINNED_NFPM):
	GOBIN=$(abspath $(@D)) GOARCH= $(GO) install github.com/goreleaser/nfpm/v2/cmd/nfpm@$(NFPM_VERSION)
