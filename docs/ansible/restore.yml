- hosts: all
  gather_facts: false
  tasks:
    - name: Restore
      ansible.netcommon.netconf_config:
        default_operation: replace
        content: |
          <config xmlns="urn:ietf:params:xml:ns:netconf:base:1.0">
            {{ lookup('file', 'backup/' + inventory_hostname + '.xml') }}
          </config>
