GO    ?= go
BUILD := .build

GOLANGCI_LINT_VERSION := v2.15.0
PINNED_LINT           := $(BUILD)/tools/golangci-lint-$(GOLANGCI_LINT_VERSION)/golangci-lint
GOLANGCI_LINT         ?= $(PINNED_LINT)

# The race detector needs cgo, and so a C compiler.
RACE ?= $(if $(shell command -v $(firstword $(shell $(GO) env CC))),-race)
# These packages parse or compute for one caller at a time, and watching them for races slows every
# start of a program and every password. GOFLAGS carries that to the daemon that the tests build.
# List no package that uses sync.Map: the linker may take its unwatched copy for all, which shows false races.
UNWATCHED  := github.com/google/gopacket/... github.com/openconfig/goyang/... golang.org/x/crypto/blowfish \
              github.com/spf13/... github.com/google/go-cmp/... math/big regexp/... msdpd/internal/msdpctl/importer/...
RACE_FLAGS  = GORACE=atexit_sleep_ms=0 \
              GOFLAGS='$(shell $(GO) env GOFLAGS) -gcflags=all=-dwarf=false $(foreach p,$(UNWATCHED),-gcflags=$(p)=-race=false)'
# The end-to-end tests build the daemon themselves, out of the test cache's sight.
GO_TEST = $(if $(RACE),CGO_ENABLED=1 $(RACE_FLAGS),CGO_ENABLED=0) $(GO) test $(RACE) -count=1

INTEROP_DEBS     := ansible chromium curl frr git iproute2 kmod libyang2-tools man-db nftables openssh-client python3-ncclient \
                    rpm systemd tshark user-mode-linux yangcli
INTEROP_PACKAGES  = $(sort $(dir $(shell grep -rl --include='*_test.go' '^//go:build interop' ./cmd ./internal ./yang)))

# The race detector would distort the times and the memory that these tests measure.
GO_MEASURE = CGO_ENABLED=0 $(GO) test -count=1
SOAKTIME ?= 10m
FUZZTIME ?= 3m

.PHONY: build run test interop soak fuzz bench lint clean

build:
	CGO_ENABLED=0 $(GO) build -trimpath -o $(BUILD)/ ./cmd/...

run: build
	CGO_ENABLED=0 $(GO) build -trimpath -o $(BUILD)/ ./internal/tools/demo
	@exec $(BUILD)/demo

test:
	$(GO_TEST) -vet=off $(TESTFLAGS) ./...

interop:
	sh .ci/install-debs $(INTEROP_DEBS)
	$(GO_MEASURE) -tags interop -p 1 -timeout 45m $(TESTFLAGS) $(INTEROP_PACKAGES)

soak:
	sh .ci/install-debs iproute2 kmod nftables user-mode-linux
	$(GO_MEASURE) ./internal/test/trial -tags interop -timeout 0 -v -run Soak -soak $(SOAKTIME) $(TESTFLAGS)

fuzz:
	@GO='$(GO)' sh .ci/fuzz $(FUZZTIME) '$(FUZZ)'

bench:
	sh .ci/install-debs frr iproute2
	CGO_ENABLED=0 $(GO) test -C internal/test/bench -tags bench -timeout 30m $(TESTFLAGS)

lint: $(filter $(PINNED_LINT),$(GOLANGCI_LINT))
	$(GO) vet -tags interop,bench ./...
	$(GOLANGCI_LINT) run ./...

$(PINNED_LINT):
	GOBIN=$(abspath $(@D)) $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)

clean:
	rm -rf $(BUILD)

include cmd/msdpd/package/package.mk
