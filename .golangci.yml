version: "2"

run:
  build-tags: [interop, bench]
  allow-serial-runners: true

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - exhaustive
    - gocritic
    - intrange
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
  exclusions:
    presets: [std-error-handling]
  settings:
    errcheck:
      # These record a fault, and return it only so that details can be added.
      exclude-functions:
        - (*msdpd/internal/model/tree.Error).WithInfo
        - (*msdpd/internal/model/tree.applier).fail
        - (*msdpd/internal/model/codec.decoder).fail
    exhaustive:
      default-signifies-exhaustive: true
    nolintlint:
      require-explanation: true
      require-specific: true
    depguard:
      rules:
        # Programs alone know both halves, and no program imports another.
        host:
          files: ["**/internal/host/**", "!$test"]
          list-mode: lax
          allow: [msdpd/internal/host]
          deny:
            - {pkg: msdpd/, desc: host is below all other packages}
        proto:
          files: ["**/internal/proto/**", "!$test"]
          list-mode: lax
          allow: [msdpd/internal/proto, msdpd/internal/host]
          deny:
            - {pkg: msdpd/, desc: a protocol does not know how it is managed}
        bgp:
          files: ["**/internal/proto/bgp/**"]
          deny:
            - {pkg: msdpd/internal/proto/msdp, desc: the BGP feed offers routes to any protocol}
        model:
          files: ["**/internal/model/**", "!$test"]
          list-mode: lax
          allow: [msdpd/internal/model]
          deny:
            - {pkg: msdpd/, desc: the YANG engine knows no module and no transport}
        yang:
          files: ["**/yang/**", "!$test"]
          list-mode: lax
          allow: [msdpd/internal/model, msdpd/yang$]
          deny:
            - {pkg: msdpd/, desc: the modules need only the YANG engine}
        mgmt:
          files: ["**/internal/mgmt/**", "!$test"]
          list-mode: lax
          allow: [msdpd/internal/mgmt, msdpd/internal/model, msdpd/internal/host/terminal, msdpd/yang$]
          deny:
            - {pkg: msdpd/, desc: management knows no protocol and no daemon}
        shared-tests:
          files: ["**/internal/host/**", "**/internal/proto/**", "**/internal/model/**", "**/internal/mgmt/**"]
          deny:
            - {pkg: msdpd/internal/msdp, desc: not even the tests of a shared package import a program}
        lampd:
          files: ["**/internal/test/lampd/**"]
          list-mode: lax
          allow: [msdpd/internal/mgmt, msdpd/internal/model, msdpd/internal/test/lab, msdpd/yang$]
          deny:
            - {pkg: msdpd/, desc: the made-up daemon is built from the shared packages alone}
        msdpd:
          files: ["**/internal/msdpd/**"]
          deny:
            - {pkg: msdpd/internal/msdpctl, desc: no program imports another}
        msdpctl:
          files: ["**/internal/msdpctl/**"]
          deny:
            - {pkg: msdpd/internal/msdpd, desc: no program imports another}

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [msdpd]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
