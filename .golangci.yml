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
            - "**/internal/msdp/**"
            - "**/internal/tcp/**"
            - "**/internal/kernel/**"
            - "**/internal/bgp/**"
            - "**/internal/pim/**"
          deny:
            - &management {pkg: msdpd/internal/model, desc: the speaker does not know how it is managed}
            - {<<: *management, pkg: msdpd/internal/datastore}
            - {<<: *management, pkg: msdpd/internal/access}
            - {<<: *management, pkg: msdpd/internal/netconf}
            - {<<: *management, pkg: msdpd/internal/restconf}
            - {<<: *management, pkg: msdpd/internal/subscribe}
            - {<<: *management, pkg: msdpd/internal/binding}
            - {<<: *management, pkg: msdpd/yang}
        management:
          files:
            - "**/internal/model/**"
            - "**/internal/datastore/**"
            - "**/internal/access/**"
            - "**/internal/netconf/**"
            - "**/internal/quota/**"
            - "**/internal/restconf/**"
            - "**/internal/subscribe/**"
          deny:
            - &speaker {pkg: msdpd/internal/msdp, desc: the management half knows no routing protocol}
            - {<<: *speaker, pkg: msdpd/internal/tcp}
            - {<<: *speaker, pkg: msdpd/internal/kernel}
            - {<<: *speaker, pkg: msdpd/internal/bgp}
            - {<<: *speaker, pkg: msdpd/internal/pim}
            - {<<: *speaker, pkg: msdpd/internal/binding}

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [msdpd]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
