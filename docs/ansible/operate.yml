- hosts: all
  gather_facts: false
  tasks:
    - name: Read the peers
      ansible.netcommon.netconf_get:
        filter: /routing/control-plane-protocols/control-plane-protocol/msdp/peers

    - name: Reset every session
      ansible.netcommon.netconf_rpc:
        rpc: action
        xmlns: urn:ietf:params:xml:ns:yang:1
        content: |
          <routing xmlns="urn:ietf:params:xml:ns:yang:ietf-routing">
            <control-plane-protocols>
              <control-plane-protocol>
                <type xmlns:msdp="urn:ietf:params:xml:ns:yang:ietf-msdp">msdp:msdp</type>
                <name>default</name>
                <msdp xmlns="urn:ietf:params:xml:ns:yang:ietf-msdp"><clear-all-peers/></msdp>
              </control-plane-protocol>
            </control-plane-protocols>
          </routing>
