- hosts: all
  gather_facts: false
  tasks:
    - name: Configure
      ansible.netcommon.netconf_config:
        content: |
          <config xmlns="urn:ietf:params:xml:ns:netconf:base:1.0">
            <acls xmlns="urn:ietf:params:xml:ns:yang:ietf-access-control-list">
              <acl>
                <name>our-groups</name>
                <type xmlns:x="urn:ietf:params:xml:ns:yang:ietf-access-control-list">x:ipv4-acl-type</type>
                <aces>
                  <ace>
                    <name>ours</name>
                    <matches><ipv4><destination-ipv4-network>233.252.0.0/24</destination-ipv4-network></ipv4></matches>
                    <actions><forwarding>accept</forwarding></actions>
                  </ace>
                </aces>
              </acl>
            </acls>
            <routing xmlns="urn:ietf:params:xml:ns:yang:ietf-routing">
              <control-plane-protocols>
                <control-plane-protocol>
                  <type xmlns:msdp="urn:ietf:params:xml:ns:yang:ietf-msdp">msdp:msdp</type>
                  <name>default</name>
                  <msdp xmlns="urn:ietf:params:xml:ns:yang:ietf-msdp">
                    <peers>
                      <peer>
                        <address>192.0.2.1</address>
                        <description>The RP in Zürich</description>
                        <local-address xmlns="urn:msdpd:yang:msdpd">192.0.2.2</local-address>
                        <authentication><key>change-me</key><crypto-algorithm>md5</crypto-algorithm></authentication>
                        <sa-filter><in>our-groups</in></sa-filter>
                      </peer>
                    </peers>
                  </msdp>
                </control-plane-protocol>
              </control-plane-protocols>
            </routing>
          </config>
