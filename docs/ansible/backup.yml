- hosts: all
  gather_facts: false
  tasks:
    - name: Back up
      ansible.netcommon.netconf_config:
        backup: true
        backup_options:
          filename: "{{ inventory_hostname }}.xml"
        # The module wants something to send, and this changes nothing.
        content: <config xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"/>
