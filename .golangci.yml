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
        speaker:
          files:
            - "**/internal/proto/msdp/**"
            - "**/internal/host/tcp/**"
            - "**/internal/host/kernel/**"
            - "**/internal/proto/bgp/**"
            - "**/internal/proto/pim/**"
          deny:
            - &management {pkg: msdpd/internal/model, desc: the speaker does not know how it is managed}
            - {<<: *management, pkg: msdpd/internal/mgmt/datastore}
            - {<<: *management, pkg: msdpd/internal/mgmt/access}
            - {<<: *management, pkg: msdpd/internal/mgmt/netconf}
            - {<<: *management, pkg: msdpd/internal/mgmt/restconf}
            - {<<: *management, pkg: msdpd/internal/mgmt/subscribe}
            - {<<: *management, pkg: msdpd/internal/msdpd/binding}
            - {<<: *management, pkg: msdpd/yang}
        management:
          files:
            - "**/internal/model/**"
            - "**/internal/mgmt/datastore/**"
            - "**/internal/mgmt/access/**"
            - "**/internal/mgmt/netconf/**"
            - "**/internal/mgmt/quota/**"
            - "**/internal/mgmt/restconf/**"
            - "**/internal/mgmt/subscribe/**"
          deny:
            - &speaker {pkg: msdpd/internal/proto/msdp, desc: the management half knows no routing protocol}
            - {<<: *speaker, pkg: msdpd/internal/host/tcp}
            - {<<: *speaker, pkg: msdpd/internal/host/kernel}
            - {<<: *speaker, pkg: msdpd/internal/proto/bgp}
            - {<<: *speaker, pkg: msdpd/internal/proto/pim}
            - {<<: *speaker, pkg: msdpd/internal/msdpd/binding}

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [msdpd]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
