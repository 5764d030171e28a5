# The .deb and the .rpm. `make package` sets the variables.
name: msdpd
arch: ${GOARCH}
version: ${VERSION}
version_schema: none
section: net
priority: optional
maintainer: The msdpd project
description: |-
  MSDP daemon managed over NETCONF
  msdpd speaks the Multicast Source Discovery Protocol (RFC 3618) and is managed
  through the ietf-msdp model (RFC 8916). msdpctl is its command line.

# The state directory is not listed, so that no upgrade or removal touches it.
contents:
  - {src: "${DIST}/sbin/msdpd", dst: /usr/sbin/msdpd, expand: true}
  - {src: "${DIST}/bin/msdpctl", dst: /usr/bin/msdpctl, expand: true}
  - {src: "${DIST}/share/man/", dst: /usr/share/man, expand: true}
  - {src: "${DIST}/share/bash-completion/", dst: /usr/share/bash-completion, expand: true}
  - {src: "${DIST}/share/fish/", dst: /usr/share/fish, expand: true}
  - {src: "${DIST}/share/zsh/site-functions/", dst: /usr/share/zsh/site-functions, expand: true, packager: rpm}
  - {src: "${DIST}/share/zsh/site-functions/", dst: /usr/share/zsh/vendor-completions, expand: true, packager: deb}
  - {src: "${DIST}/share/msdpd", dst: /usr/share/msdpd, type: tree, expand: true}
  - {src: "${DIST}/share/doc/msdpd", dst: /usr/share/doc/msdpd, type: tree, expand: true}
  - {src: cmd/msdpd/package/msdpd.service, dst: /lib/systemd/system/msdpd.service, file_info: {mode: 0644}, packager: deb}
  - {src: cmd/msdpd/package/msdpd.service, dst: /usr/lib/systemd/system/msdpd.service, file_info: {mode: 0644}, packager: rpm}
  - {src: cmd/msdpd/package/defaults, dst: /etc/default/msdpd, type: config|noreplace, file_info: {mode: 0644}}

scripts:
  postinstall: cmd/msdpd/package/postinstall
  preremove: cmd/msdpd/package/preremove
  postremove: cmd/msdpd/package/postremove

# What the scripts and the unit run. Debian always has the shell, getent and install.
overrides:
  deb:
    depends: [passwd]
  rpm:
    depends: [/bin/sh, /usr/bin/getent, /usr/bin/install, /usr/sbin/groupadd, /usr/sbin/useradd]
